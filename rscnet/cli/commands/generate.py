"""`rscnet generate`: a random instance."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from rscnet.cli import flags
from rscnet.cli.terminal import print_json
from rscnet.support.text import counted, listing, plural, printable


def _option(metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=meaning)


def generate(
    context: typer.Context,
    output: Annotated[Path, flags.output("The file.", "OUT.nc")],
    paper: Annotated[int | None, _option("1..10", "A row of the paper's Table 1.")] = None,
    sources: Annotated[int | None, _option("N", "How many sources.")] = None,
    sites: Annotated[int | None, _option("N", "How many candidate sites.")] = None,
    plants: Annotated[int | None, _option("N", "How many candidate plants.")] = None,
    kind: Annotated[
        str,
        _option(
            "uniform|geographic|chain",
            "The paper's family, points on a map, or those with recipes and markets.",
        ),
    ] = "uniform",
    seed: flags.Seed = None,
    supply: Annotated[float | None, _option("X", "Uniform: each source's supply.")] = None,
    site_fixed_cost: Annotated[float | None, _option("X", "Uniform: each site's cost.")] = None,
    plant_fixed_cost: Annotated[float | None, _option("X", "Uniform: each plant's cost.")] = None,
    site_capacity: Annotated[float | None, _option("X", "Uniform: each site's capacity.")] = None,
    plant_capacity: Annotated[float | None, _option("X", "Uniform: each plant's capacity.")] = None,
    min_cost: Annotated[int | None, _option("N", "Uniform: the lowest cost of a lane.")] = None,
    max_cost: Annotated[int | None, _option("N", "Uniform: the highest cost of a lane.")] = None,
    periods: Annotated[int | None, _option("N", "Years over which supply grows.")] = None,
    products: Annotated[
        int | None, _option("N", "Products that share the supply; not in a chain.")
    ] = None,
    futures: Annotated[int | None, _option("N", "Equally likely futures of supply.")] = None,
    as_json: flags.AsJson = False,
) -> None:
    """Make a random instance of any size, or one of the paper's ten."""
    from dask.diagnostics.progress import ProgressBar

    from rscnet import io
    from rscnet.instances import generators
    from rscnet.schema.shape import labelled_dims

    io.require_output(output)
    # Every other flag is the generator's argument of the same name.
    asked = {name: v for name, v in context.params.items() if name not in ("output", "as_json")}
    asked["seed"] = seed or 0
    instance = generators.generate(**asked)
    with ProgressBar(minimum=0.3, out=sys.stderr) if sys.stderr.isatty() else nullcontext():
        io.save(instance, output)
    sizes = {noun: instance.sizes[dim] for dim, noun in labelled_dims(instance).items()}
    if as_json:
        print_json({"output": str(output)} | {plural(noun): size for noun, size in sizes.items()})
    else:
        print(f"Wrote {printable(output)}: {listing([counted(n, s) for s, n in sizes.items()])}.")
