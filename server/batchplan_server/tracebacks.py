"""Tracebacks that are safe to log."""

import traceback


def without_messages(error: BaseException) -> str:
    """The types and frames of an error and its causes. Their text may quote the input."""
    chain: list[BaseException] = []
    link: BaseException | None = error
    while link is not None and link not in chain:
        chain.append(link)
        link = link.__cause__ or link.__context__
    return "\n".join(
        "".join(traceback.format_tb(link.__traceback__)) + type(link).__name__
        for link in reversed(chain)
    )
