"""Finds a key's entries, and restores the newest if it clearly applies."""

from .context import Context
from .messages import Json
from .restore import restore


def look_up(context: Context, request: Json) -> Json:
    if not context.is_as_assumed(request.get("assumes")):
        return {"declined": True}
    found = context.cache.lookup(request["group"], request["key"], request["copies"])
    entries, offer = found["entries"], request.get("restore")
    outside = context.probe(sorted({name for entry in entries for name in entry["conditions"]}))
    reply: Json = {**found, "outside": outside}
    if (
        entries
        and offer
        and entries[0]["created"] >= offer["since"]
        and entries[0]["conditions"].keys() >= set(offer["cell"]["globs"])
        and entries[0]["conditions"].items() <= outside.items()
    ):
        result = restore(context, {"cell": offer["cell"], "entry": entries[0]}, offer["source"])
        reply["restored"] = {"result": result, "count": context.shell.execution_count - 1}
    return reply
