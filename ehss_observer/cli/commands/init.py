"""`ehss init`."""

import argparse

from ehss_observer.parameters.files.template import datasheet_template
from ehss_observer.support.errors import EhssError


def run(options: argparse.Namespace) -> None:
    if options.file and options.output:
        raise EhssError("Name the file once, with or without --output.")
    path = options.file or options.output or "datasheet.yaml"
    text = datasheet_template(options.circuit, options.load_holding)
    if path in ("-", "/dev/stdout"):
        print(text, end="")
        return
    try:
        with open(path, "x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise EhssError(f"{path} exists. Choose another name, or delete it first.") from None
    except OSError as error:
        raise EhssError(f"{path}: cannot write: {error.strerror}.") from None
    print(f"Written to {path}. Fill in its empty values, and give it to a command as --config.")
