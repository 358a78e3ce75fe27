"""The arguments of `symagg plot`."""

import argparse


def add_plot_arguments(plot: argparse.ArgumentParser) -> None:
    plot.add_argument("kind", metavar="KIND")
