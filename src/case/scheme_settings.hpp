#pragma once

namespace igrad {

/// What igr.scheme decides. The code asks for one of these settings, never for the scheme's name.
/// The defaults are the paper's scheme. docs/method.md gives the reasons for each departure.
struct SchemeSettings {
  /// The source of sigma is 2 alpha min(div u, 0)^2, and not alpha (tr(Du)^2 + tr(Du^2)).
  bool regularizes_compression_only = false;
  /// Sigma is capped, cells are damped and floored, and a step that loses positivity is halved.
  bool stabilises = false;
  /// Steps are short enough for the damping that sigma causes in a compression.
  bool limits_step_by_decay = false;
  /// An outflow imposes its pressure through the entering sound wave alone.
  bool holds_exit_pressure = false;

  /// Initial jumps are smoothed by default, and have a derivative by their positions.
  bool smooths_initial_jumps = false;
  /// An initial flow into a wall counts as such a jump.
  bool smooths_wall_jumps = false;
  /// What the smoothing takes from the smooth variation between the jumps is put back.
  bool restores_initial_slopes = false;

  /// A peak is the largest value of a curve through the steps, and not the largest step's.
  bool interpolates_peaks = false;
  /// A state that is interpolated to a point is lifted to the floors of density and heat.
  bool floors_point_values = false;

  /// The error at shocks may fall faster than at first order, which `converge` allows for.
  bool has_filtered_convergence = false;

  /// The default of sqrt(igr.alpha), in node spacings; with 0 it is the cell width h.
  double shock_width = 0;
  double default_filter = 1;

  static SchemeSettings robust(int revision) {
    const bool is_revised = revision >= 2;
    return {.regularizes_compression_only = true,
            .stabilises = true,
            .limits_step_by_decay = is_revised,
            .holds_exit_pressure = is_revised,
            .smooths_initial_jumps = true,
            .smooths_wall_jumps = is_revised,
            .restores_initial_slopes = is_revised,
            .interpolates_peaks = is_revised,
            .floors_point_values = is_revised,
            .has_filtered_convergence = is_revised,
            .shock_width = 2,
            .default_filter = is_revised ? 0.25 : 1};
  }

  [[nodiscard]] bool is_papers() const { return *this == SchemeSettings(); }
  bool operator==(const SchemeSettings&) const = default;
};

}  // namespace igrad
