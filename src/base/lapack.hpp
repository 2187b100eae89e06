#pragma once

#include <petscsys.h>

// It needs the declarations above, but does not include them.
#include <petscblaslapack.h>
