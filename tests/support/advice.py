"""Follow the flags that a refusal advises."""

import json
import re
import shlex

from tests.support.command import run

VALUED = "machines|quantity|time-unit|select|factories|encoding|decimal|\\w+-column|\\w+-rows"
FLAG = re.compile(
    rf"""(--transpose --\w+-rows \d+|--(?:{VALUED}) (?:"[^"]+"|[.,](?!\S)|\S*[^\s,.])|"""
    r"--(?:no-)?(?:header|transpose|factory-headers)\b)"
)


def readings(path, flags=(), depth=4, key="times"):
    """The times of every reading that the messages' advice leads to. Each flag must help."""
    done = run("convert", path, *flags)
    if done.returncode == 0:
        return [json.loads(done.stdout)[key]]
    assert done.returncode == 2
    found = []
    for advice in map(shlex.split, FLAG.findall(done.stderr) if depth else ()):
        assert run("convert", path, *flags, *advice).stderr != done.stderr, done.stderr
        found += readings(path, (*flags, *advice), depth - 1, key)
    return found
