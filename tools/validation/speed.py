"""The error of a gradient against the time that it takes."""

from benchmark.case_sections import OWN_SETTINGS, accuracies
from benchmark.section import Section
from common.pictures import figure_grid, write_picture
from common.runner import Runner

# One run of Athena++ on 128² and on 256² cells: triads, and the error of dJ/dA1 in percent.
FINITE_VOLUMES = ([1e9, 8.3e9], [6.8, 3.4])


def error_against_time(runner: Runner) -> None:
    found = accuracies(Section(runner), [2, 3, 4, 6])
    figure, axis = figure_grid(1, 1, 4)
    for settings in dict.fromkeys(one.settings for one in found):
        curve = [one for one in found if one.settings == settings]
        print(settings, *(f"{one.cells}²: {one.error:.1f}%, {one.triads:.2g};" for one in curve))
        axis.loglog([one.triads for one in curve], [abs(one.error) for one in curve], "o-",
                    label="faster settings" if settings == OWN_SETTINGS else settings)
    axis.loglog(*FINITE_VOLUMES, "ks--", label="one run of Athena++")
    ticks = [2, 3, 5, 10, 20]
    axis.set(xlabel="time, in triads", ylabel="error of dJ/dA1, %")
    axis.set_yticks(ticks, labels=map(str, ticks))
    axis.set_yticks([], minor=True)
    axis.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    write_picture(figure, "error-against-time")
