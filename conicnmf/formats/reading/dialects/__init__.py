"""One module for each program, and the tables that list them."""

from conicnmf.formats.reading.code.calls import Constructor
from conicnmf.formats.reading.dialect import Reader
from conicnmf.formats.reading.dialects import (
    gct,
    julia,
    macaulay2,
    maple,
    market,
    mathematica,
    matlab,
    octave,
    pandas,
    polymake,
    python,
    r,
    sage,
    singular,
    triples,
)

# Files that say what they are.
FILES = tuple(Reader(module.recognizes, module.read) for module in (market, octave, gct))

# Of those that share a constructor's name or recognize a printout, the first has it.
DIALECTS = tuple(
    module.DIALECT
    for module in (
        triples,
        polymake,
        julia,
        matlab,
        r,
        pandas,
        maple,
        python,
        sage,
        mathematica,
        macaulay2,
        singular,
    )
)

CONSTRUCTORS: dict[str, list[Constructor]] = {
    name: [dialect.constructors[name] for dialect in DIALECTS if name in dialect.constructors]
    for name in {name for dialect in DIALECTS for name in dialect.constructors}
}
