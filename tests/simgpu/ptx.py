"""Parse PTX into instructions for the interpreter. What is not understood is an error.

Every operand becomes a row of the warp's register file. Rows for constants and for special
registers are filled before a block starts, so an instruction never asks what its operands are.
"""

import ctypes
import re
from enum import IntEnum

from tests.simgpu.build import interpreter

SPECIAL_REGISTERS = ("%tid.x", "%ntid.x", "%ctaid.x", "%nctaid.x", "%laneid", "_")
ONE_DIMENSIONAL = {
    f"%{name}.{axis}": int(name.startswith("n"))
    for name in ("tid", "ntid", "ctaid", "nctaid")
    for axis in "yz"
} | {"WARP_SZ": 32}
SPACES = {"shared": 1, "local": 2, "param": 3, "global": 4}  # 0 is generic; see memory.h
WINDOW_BITS = 56
NO_EFFECT = {"nc", "volatile", "uni", "sync", "aligned", "rn", "relaxed", "gpu", "cta", "ca", "cg"}

ENTRY = re.compile(r"\.entry (\w+)\((.*?)\)(.*?)\{(.*?)\n\}", re.DOTALL)
VARIABLE = re.compile(
    r"\.(param|shared|local) (?:\.align (\d+) )?\.[a-z](\d+)(?: \.ptr.*\.align \d+)?"
    r"\s+(\w+)(?:\[(\d+)\])?"
)
DYNAMIC_SHARED = re.compile(r"\.extern \.shared .* (\w+)\[\]")
REGISTERS = re.compile(r"\.reg\s+\.\w+\s+([^;<]+)")
PLACE = re.compile(r"(?:\.loc|inlined_at)\s+(\d+) (\d+)")  # a file, of which ours is 1, and a line
NAME = re.compile(r"(?<![.\w])[%\w]+")
TOKEN = re.compile(r"\s*([{}]|\.loc\s.*|[$\w]+:(?!:)|[^;]+;)")


class Flow(IntEnum):
    PLAIN, BRANCH, EXIT, COLLECTIVE, WARP_BARRIER, BLOCK_BARRIER, TRAP = range(7)


class Instruction(ctypes.Structure):
    _fields_ = (
        ("handler", ctypes.c_void_p),
        ("offset", ctypes.c_int64),  # of an address, or the target of a branch
        ("flow", ctypes.c_int32),
        ("guard", ctypes.c_int32),  # the row of a predicate, or -1
        ("guard_wanted", ctypes.c_int32),
        ("space", ctypes.c_int32),
        ("count", ctypes.c_int32),
        ("loaded_bytes", ctypes.c_int32),
        ("stored_bytes", ctypes.c_int32),
        ("is_read_only", ctypes.c_int32),
        ("rows", ctypes.c_int32 * 7),
    )


def parse_module(text, source):
    text = re.sub(r"//.*", "", text)
    outside = ENTRY.sub("", text)
    return {match[1]: Kernel(*match.groups(), outside, source) for match in ENTRY.finditer(text)}


class Kernel:
    def __init__(self, name, parameters, directives, body, outside, source):
        self.name, self.source = name, source
        self.most_dynamic_bytes = None  # until the host asks for more shared memory than usual
        bound = re.search(r"\.maxntid (\d+)", directives)
        self.max_threads = int(bound[1]) if bound else 1024
        self.bytes = dict.fromkeys(SPACES, 0)
        self.rows = {register: row for row, register in enumerate(SPECIAL_REGISTERS)}
        self.symbols = dict(ONE_DIMENSIONAL)
        self.parameters = [self._place(*found) for found in VARIABLE.findall(parameters)]
        for found in VARIABLE.findall(DYNAMIC_SHARED.sub("", outside) + body):
            if found[3] in body:
                self._place(*found)
        self.bytes["shared"] += -self.bytes["shared"] % 16
        self.symbols |= dict.fromkeys(DYNAMIC_SHARED.findall(outside), self.bytes["shared"])

        self.registers, self.statements, labels = set(), [], {}
        self.lines, line = [], 0  # of the source, for each statement
        scopes = [{}]  # a register that is declared inside braces hides one of its name outside
        for number, token in enumerate(TOKEN.findall(body)):
            if token == "{":
                scopes.append(dict(scopes[-1]))
            elif token == "}":
                scopes.pop()
            elif token.startswith(".loc") and token[4].isspace():
                line = next((int(n) for file, n in PLACE.findall(token) if file == "1"), line)
            elif declared := REGISTERS.match(token):
                for register in NAME.findall(declared[1]):
                    if len(scopes) > 1:
                        scopes[-1][register] = f"{register}_{number}_"
                    self.registers.add(scopes[-1].get(register, register))
            elif token.endswith(":"):
                labels[token[:-1]] = len(self.statements)
            elif not token.startswith("."):
                statement = NAME.sub(lambda name: scopes[-1].get(name[0], name[0]), token[:-1])
                self.statements.append(" ".join(statement.split()))
                self.lines.append(line)
        self.statements.append("ret")
        self.lines.append(line)
        code = [self._assemble(statement, labels) for statement in self.statements]
        self.code = (Instruction * len(code))(*code)
        constants = [(row, key) for key, row in self.rows.items() if isinstance(key, int)]
        self.constants = (ctypes.c_uint64 * (2 * len(constants)))(*sum(constants, ()))

    def describe(self, index):
        """A statement, with the line of source from which it came."""
        code = self.source[0].splitlines()[self.lines[index] - 1].strip()
        return f"`{self.statements[index]}` in `{code}`"

    def _place(self, space, alignment, bits, name, length):
        size = int(bits) // 8
        offset = self.bytes[space] + -self.bytes[space] % int(alignment or size)
        self.symbols[name] = offset
        self.bytes[space] = offset + size * int(length or 1)
        return offset, size * int(length or 1)

    def _row(self, operand):
        if operand in self.symbols:
            operand = self.symbols[operand]
        elif re.fullmatch(r"0[fd][0-9A-F]+", operand):
            operand = int(operand[2:], 16)
        elif re.match(r"-?\d", operand):
            operand = int(operand.rstrip("U"), 0) % 2**64
        elif not {operand, operand.rstrip("0123456789")} & {*self.registers, *SPECIAL_REGISTERS}:
            raise NotImplementedError(f"{self.name}: the operand {operand}")
        return self.rows.setdefault(operand, len(self.rows))

    def _assemble(self, statement, labels):
        negated, guard, opcode, rest = re.fullmatch(
            r"(?:@(!?)(\S+) )?(\S+) ?(.*)", statement
        ).groups()
        made = Instruction(guard=self._row(guard) if guard else -1, guard_wanted=not negated)
        words = [word for word in opcode.split(".") if word not in NO_EFFECT]
        operands = re.findall(r"[^\s,{}|]+", rest)
        if words[0] == "bra":
            made.flow, made.offset = Flow.BRANCH, labels[rest]
            return made
        if words[0] in ("ret", "exit", "trap"):
            made.flow = Flow.TRAP if words[0] == "trap" else Flow.EXIT
            return made

        made.space = next((SPACES[word] for word in words if word in SPACES), 0)
        words = [word for word in words if word not in SPACES and word not in ("v2", "v4")]
        for index, operand in enumerate(operands):
            if operand.startswith("["):  # the address goes first, in loads and stores alike
                base, _, offset = operands.pop(index).strip("[]").partition("+")
                operands.insert(0, base)
                made.offset = int(offset or "0", 0)
        if words[0] == "cvta":
            window = 0 if made.space == SPACES["global"] else made.space << WINDOW_BITS
            words, operands = ["sub" if "to" in words else "add", "u64"], [*operands, str(window)]
        elif words[0] == "mov" and "{" in rest:
            words[0] = "unpack" if rest.startswith("{") else "pack"
        elif words[0] == "shfl" and "|" not in rest:
            operands.insert(1, "_")
        elif words[0] == "red":
            words[0], operands = "atom", [operands[0], "_", *operands[1:]]
        elif words[0] == "barrier":
            words[0] = "bar"

        if words[0] in ("shfl", "vote", "match", "redux"):
            made.flow = Flow.COLLECTIVE
        elif words[0] == "bar":
            made.flow = Flow.WARP_BARRIER if "warp" in words else Flow.BLOCK_BARRIER
        made.is_read_only = "nc" in opcode.split(".")
        made.handler = interpreter().find_handler(".".join(words).encode())
        if not made.handler or (words[0] == "setp" and len(operands) != 3):
            raise NotImplementedError(f"{self.name}: {statement}")
        made.count = len(operands)
        if words[0] in ("ld", "st"):
            size = int(words[-1][1:]) // 8 * (made.count - 1)
            made.loaded_bytes, made.stored_bytes = (size, 0) if words[0] == "ld" else (0, size)
        elif words[0] == "atom":
            made.loaded_bytes = made.stored_bytes = int(words[-1][1:]) // 8
        made.rows[: len(operands)] = [self._row(operand) for operand in operands]
        return made
