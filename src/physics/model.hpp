#pragma once

// The model: all that other layers know of the equations, at a point and for any number type. On
// dual numbers each part gives its tangent, and through partials() or gradient_of() its adjoint.

#include "physics/boundary.hpp"
#include "physics/euler.hpp"          // Flux, wave speed, admissibility, primitive variables.
#include "physics/euler_adjoint.hpp"  // Their transposes, written out for speed.
#include "physics/gas.hpp"
#include "physics/igr_source.hpp"
#include "physics/layout.hpp"
#include "physics/sources.hpp"
#include "physics/stabilisation.hpp"
