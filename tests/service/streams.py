"""Small readers of a Solve stream."""

from tests.streams import stream_faults


def seconds(response):
    return response.elapsed.ToNanoseconds() / 1e9


def with_plans(stream):
    return [response for response in stream if response.HasField("plan")]


def first_plan(responses):
    return next(response for response in responses if response.HasField("plan"))


def true_stream(problem, responses):
    """Reads a stream to its end, checks every promise, and returns it as a list."""
    stream = list(responses)
    assert stream_faults(problem, stream) == []
    return stream
