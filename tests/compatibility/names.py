"""The public names of whichever release is imported, each with what a program may rely on."""

import inspect

import click
from prometheus_client.parser import text_string_to_metric_families

import batchplan
import batchplan_server
from batchplan import errors, files
from batchplan.cli.group import group
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Problem

# The other methods of a Planner are for the service.
PLANNER_METHODS = "slot", "solve", "check", "explain", "compare", "roll", "convert", "export"
PAGES = "/", "/healthz", "/readyz", "/metrics", "/openapi.json", "/v1/caller", "/v1/no-such-route"


def commands(command=group, words="batchplan"):
    """Each command's arguments in order, and each flag with its type, default and variable."""
    context, found = click.Context(command), {words: {"arguments": []}}
    for parameter in command.params:
        facts = parameter.to_info_dict()
        kept = {
            name: facts[name] for name in ("required", "nargs", "multiple", "default", "envvar")
        }
        kept["type"] = facts["type"]["param_type"]
        kept["choices"] = dict.fromkeys(facts["type"].get("choices", ()), True)
        if isinstance(parameter, click.Argument):
            found[words]["arguments"].append(kept)
        else:
            found |= {f"{words} {flag}": kept for flag in parameter.opts}
    for name in command.list_commands(context) if isinstance(command, click.Group) else ():
        found |= commands(command.get_command(context, name), f"{words} {name}")
    return found


def python_names():
    found = {}
    for module in (batchplan, files, batchplan_server):
        for name in module.__all__:
            thing = getattr(module, name)
            found[f"{module.__name__}.{name}"] = _signature(thing)
            found |= {
                f"{module.__name__}.{name}.{method}": _signature(function)
                for method, function in inspect.getmembers(thing, inspect.isfunction)
                if (method in PLANNER_METHODS if name == "Planner" else method[0] != "_")
            }
    for name, kind in inspect.getmembers(errors, inspect.isclass):
        if issubclass(kind, errors.BatchplanError):
            found[f"batchplan.errors.{name}"] = {"code": kind.code}
    return found


def metrics(http):
    """Each series, by its name and labels, with its type."""
    return {
        " ".join([sample.name, *map("=".join, sorted(sample.labels.items()))]): family.type
        for family in text_string_to_metric_families(http.get("/metrics").text)
        for sample in family.samples
        if sample.name.startswith("batchplan_") and not sample.name.endswith("_created")
    }


def pages(http):
    """The routes that are no call."""
    responses = {path: http.get(path) for path in PAGES}
    found = {path: [r.status_code, r.headers["Content-Type"]] for path, r in responses.items()}
    return found | {"role": responses["/v1/caller"].json().get("role")}


def fields(kinds=(Problem.DESCRIPTOR, Plan.DESCRIPTOR)):
    """All that a problem or a plan can hold."""
    found = set()
    for field in (field for kind in kinds for field in kind.fields):
        found.add(field.full_name)
        if _is_ours(field.message_type):
            found.update(fields([field.message_type]))
    return sorted(found)


def fields_in_use(message):
    for field, value in message.ListFields():
        yield field.full_name
        if _is_ours(field.message_type):
            for each in value if field.is_repeated else [value]:
                yield from fields_in_use(each)


def _is_ours(kind):
    return kind and kind.full_name.startswith("batchplan.") and not kind.GetOptions().map_entry


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    return {
        "is_async": inspect.iscoroutinefunction(function) or inspect.isasyncgenfunction(function),
        "required": [each.name for each in parameters if each.default is each.empty],
        "places": {p.name: n for n, p in enumerate(parameters) if p.kind is not p.KEYWORD_ONLY},
        "defaults": {p.name: repr(p.default) for p in parameters if p.default is not p.empty},
    }
