"""An adapter for purejq: jqsem conform --subject 'adapter:python3 purejq_adapter.py'"""

import json
import sys
from functools import lru_cache
from itertools import islice
from typing import Any

import purejq

compiled = lru_cache(maxsize=1)(purejq.compile)


def answer(request: dict[str, Any]) -> dict[str, Any]:
    try:
        program = compiled(request["filter"])
    except purejq.JqParseError as error:
        return {"rejected": str(error)}
    outputs: list[str] = []
    try:
        results = program.run(json.loads(request["input"]), inputs=map(json.loads, request.get("inputs", [])))
        for value in islice(results, request["max_outputs"]):
            outputs.append(purejq.encode(value))
    except purejq.JqError:
        return {"outputs": outputs, "error": True}
    except purejq.Halt as halt:
        return {"outputs": outputs, "error": halt.code != 0}
    # Any other exception ends this process, which jqsem reports as a crash.
    return {"outputs": outputs, "error": False}


# `env` needs no code here: it repeats the environment that this process was started with.
print(json.dumps({"protocol": 1, "version": f"purejq {purejq.__version__}", "accepts": ["inputs", "env"]}), flush=True)
for line in sys.stdin.buffer:
    print(json.dumps(answer(json.loads(line))), flush=True)
