"""Windows and segments that are made by hand."""

from ehss_observer.model.window import Window


def with_fields(made, **fields):
    for name, value in fields.items():
        setattr(made, name, list(value) if isinstance(value, tuple) else value)
    return made


def window_of(**fields):
    """What is not given is zero."""
    return with_fields(Window(), **fields)
