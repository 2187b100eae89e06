#pragma once

#include <petscsys.h>

// petscblaslapack.h needs the declarations above, but does not include them.
#include <petscblaslapack.h>
