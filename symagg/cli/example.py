"""symagg example"""

import tomllib
from argparse import Namespace

from ..errors import InputError
from ..files.gallery import examples
from .output import DONE, write


def run(arguments: Namespace) -> int:
    texts = {name: path.read_text(encoding="utf-8") for name, path in examples().items()}
    if arguments.name is None:
        lines = [f"{name:<18} {tomllib.loads(text)['name']}\n" for name, text in texts.items()]
        write("".join(lines), arguments.output)
    elif (name := arguments.name.removesuffix(".toml")) in texts:
        write(texts[name], arguments.output)
    else:
        raise InputError(f"There is no example {name}. The examples are {', '.join(texts)}.")
    return DONE
