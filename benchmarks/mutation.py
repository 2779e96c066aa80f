"""Which faults in the trusted code would the tests miss?

    python benchmarks/mutation.py [checker/logic.py ...] [--seconds 10] [--state FILE]

A mutant lacks one guard (a `raise`, or one conjunct of a `require`) or has one comparison flipped.
It exists only in the memory of a forked process. No file of the repository is changed.

First each test runs once with probes, which note the mutants that would have computed something
else. Then each mutant meets those tests alone, the likeliest and cheapest first, until one fails.
Both passes are kept in the state file, so a second run tries only new tests on the survivors.
Delete that file after a change to the trusted code. Mutants that no test is expected to kill are
listed, each with its reason, in equivalent-mutants.toml.
"""

import argparse
import ast
import gc
import hashlib
import json
import mmap
import operator
import os
import pkgutil
import resource
import signal
import sys
import tempfile
import tomllib
from collections import Counter, defaultdict
from functools import cache, partial
from importlib import import_module
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, FunctionType
from typing import NamedTuple

import pytest
from _pytest.runner import runtestprotocol

ROOT = Path(__file__).resolve().parents[1]
EQUIVALENT = Path(__file__).with_name("equivalent-mutants.toml")
# These tests are of the parts round the checker, and start processes of their own.
LEFT_OUT = ["survey", *(f"product/test_{name}.py" for name in ("packaging", "reports", "runner"))]
LONGEST_TEST = 8  # seconds, with probes; a slower test is not used
MEMORY = 4 << 30

PAIRS = [(ast.Lt, ast.LtE), (ast.Gt, ast.GtE), (ast.Eq, ast.NotEq), (ast.Is, ast.IsNot)]
PAIRS.append((ast.In, ast.NotIn))
FLIPPED = {**dict(PAIRS), **{second: first for first, second in PAIRS}}
ORDERS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)
# The comparisons that the checker builds into formulas, rather than makes itself.
BUILDERS = {"less": "at_most", "at_most": "less", "equal": "unequal", "unequal": "equal"}


class Mutant(NamedTuple):
    file: str
    function: str
    change: str
    line: int
    node: int  # its place in `nodes`
    part: int  # which comparison of a chain, or which conjunct

    @property
    def key(self):
        return f"{self.file}: {self.function}: {self.change}"


# The mutants


def called(node):
    function = node.func if isinstance(node, ast.Call) else None
    return getattr(function, "id", None) or getattr(function, "attr", None)


def nodes(node, names=(), parent=None):
    """Each node after its children, with the names of the definitions round it and its parent."""
    inner = (*names, node.name) if isinstance(node, ast.FunctionDef | ast.ClassDef) else names
    for child in ast.iter_child_nodes(node):
        yield from nodes(child, inner, node)
    yield node, names, parent


def conjuncts(call):
    """The list that holds the conditions of a `require`, and how many they are."""
    first = call.args[0]
    if isinstance(first, ast.BoolOp) and isinstance(first.op, ast.And):
        return first.values, len(first.values)
    return call.args, 1


def changes(node, parent):
    if isinstance(node, ast.Compare):
        for part, op in enumerate(node.ops):
            ops = [*node.ops[:part], FLIPPED[type(op)](), *node.ops[part + 1 :]]
            after = ast.Compare(node.left, ops, node.comparators)
            yield f"{ast.unparse(node)} -> {ast.unparse(after)}"
    elif isinstance(node, ast.Raise):
        asked = isinstance(parent, ast.If) and node in parent.body
        yield f"no raise if {ast.unparse(parent.test)}" if asked else f"no {ast.unparse(node)}"
    elif called(node) == "require":
        conditions, count = conjuncts(node)
        yield from (f"no require {ast.unparse(each)}" for each in conditions[:count])
    elif called(node) in BUILDERS:
        yield f"{ast.unparse(node)} -> {BUILDERS[called(node)]}"


@cache
def source(file):
    return (ROOT / file).read_text(encoding="utf-8")


def mutants_of(file):
    seen = Counter()
    for number, (node, names, parent) in enumerate(nodes(ast.parse(source(file)))):
        function = ".".join(names) or "module"
        for part, change in enumerate(changes(node, parent)):
            seen[function, change] += 1
            repeat = f" ({seen[function, change]})" if seen[function, change] > 1 else ""
            yield Mutant(file, function, change + repeat, node.lineno, number, part)


def template(text, inner=None):
    """The expression in the text, with `inner` for its `...`."""

    class Fill(ast.NodeTransformer):
        def visit_Constant(self, node):
            return inner if node.value is ... else node

    tree = ast.parse(text, mode="eval").body
    for node in ast.walk(tree):
        for attribute in node._attributes:
            delattr(node, attribute)
    return Fill().visit(tree)


def replace_statement(parent, old, new):
    for _, block in ast.iter_fields(parent):
        if isinstance(block, list) and old in block:
            block[block.index(old) : block.index(old) + 1] = new


def mutated(mutant):
    """The tree of the mutant's module. Every name stays, so that closures keep their cells."""
    tree = ast.parse(source(mutant.file))
    node, _, parent = list(nodes(tree))[mutant.node]
    if isinstance(node, ast.Compare):
        node.ops[mutant.part] = FLIPPED[type(node.ops[mutant.part])]()
    elif isinstance(node, ast.Raise):
        replace_statement(parent, node, [ast.If(ast.Constant(False), [node], [])])
    elif called(node) == "require":
        conditions, _ = conjuncts(node)
        conditions[mutant.part] = template("True or ...", conditions[mutant.part])
    else:
        module = "__import__('dulac.language.expressions', fromlist='_')"
        node.func = template(f"{module}.{BUILDERS[called(node)]}")
    return ast.fix_missing_locations(tree)


# The probes


class Probes:
    """A flag for each mutant, in memory that all forks share."""

    def __init__(self, mutants):
        self.mutants = mutants
        self.flags = mmap.mmap(-1, len(mutants))

    def taken(self):
        keys = [
            mutant.key for mutant, flag in zip(self.mutants, self.flags[:], strict=True) if flag
        ]
        self.flags[:] = bytes(len(self.mutants))
        return keys

    def reached(self, index, value=None):
        self.flags[index] = 1
        return value

    def entered(self, index):
        """The flag is up while a condition is computed, for that may raise an exception."""
        before, self.flags[index] = self.flags[index], 1
        return partial(self.required, index, before)

    def required(self, index, before, condition):
        self.flags[index] = before or condition is not True
        return condition

    def operand(self, index, value):
        return Operand(self.flags, index, value)

    def tree(self, file):
        tree = ast.parse(source(file))
        listed = list(nodes(tree))
        for index, mutant in enumerate(self.mutants):
            if mutant.file == file:
                node, _, parent = listed[mutant.node]
                self.insert(index, node, parent, mutant.part)
        return ast.fix_missing_locations(tree)

    @staticmethod
    def insert(index, node, parent, part):
        def probe(kind, inner):
            return template(f"__probes__.{kind}({index}, ...)", inner)

        if isinstance(node, ast.Compare):
            kind = "operand" if all(isinstance(op, ORDERS) for op in node.ops) else "reached"
            operands = [node.left, *node.comparators]
            operands[part] = probe(kind, operands[part])
            node.left, *node.comparators = operands
        elif isinstance(node, ast.Raise):
            replace_statement(parent, node, [ast.Expr(probe("reached", ast.Constant(0))), node])
        elif called(node) == "require":
            conditions, _ = conjuncts(node)
            conditions[part] = template(f"__probes__.entered({index})(...)", conditions[part])
        else:
            node.func = probe("reached", node.func)


def _noting(usual, flipped):
    def compare(self, other):
        other = other.value if isinstance(other, Operand) else other
        result = usual(self.value, other)
        if not self.flags[self.index] and result is not flipped(self.value, other):
            self.flags[self.index] = 1
        return result

    return compare


class Operand:
    """The left side of an inequality. It notes whether strictness made a difference."""

    def __init__(self, flags, index, value):
        self.flags, self.index, self.value = flags, index, value

    __lt__, __le__ = _noting(operator.lt, operator.le), _noting(operator.le, operator.lt)
    __gt__, __ge__ = _noting(operator.gt, operator.ge), _noting(operator.ge, operator.gt)


# Running tests


def forked(work, seconds=None):
    """Whether the work "passed", "failed" or "ran on" in a fork, and its processor time."""
    sys.stdout.flush()
    if child := os.fork():
        _, status, usage = os.wait4(child, 0)
        outcome = "failed" if status else "passed"
        if os.WIFSIGNALED(status) and os.WTERMSIG(status) == signal.SIGXCPU:
            outcome = "ran on"
        return outcome, usage.ru_utime + usage.ru_stime
    try:
        if seconds:
            resource.setrlimit(resource.RLIMIT_CPU, (int(seconds), int(seconds) + 1))
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os._exit(0 if work() else 1)
    except BaseException:
        sys.excepthook(*sys.exc_info())
        os._exit(1)


def passes(item):
    item.repr_failure = item._repr_failure_py = lambda *_, **__: ""  # tracebacks are slow
    return not any(report.failed for report in runtestprotocol(item, log=False))


def session(work, trees=None, paths=None):
    """Import the package with these trees for its files, and hand the tests to `work`."""
    original, outcome = SourceFileLoader.get_code, []

    def get_code(loader, name):
        stem = name.removeprefix("dulac.").replace(".", "/")
        tree = (trees or {}).get(f"{stem}.py") if name.startswith("dulac.") else None
        return compile(tree, loader.path, "exec") if tree else original(loader, name)

    class Plugin:
        def pytest_sessionstart(self):
            for package in ("dulac.language", "dulac.checker", "dulac.proofs"):
                for module in pkgutil.walk_packages(import_module(package).__path__, package + "."):
                    import_module(module.name)

        def pytest_runtestloop(self, session):
            if not session.testsfailed:
                outcome.append(work({item.nodeid: item for item in session.items}))
            return True

    SourceFileLoader.get_code = get_code
    os.chdir(ROOT)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    words = ["-p", "no:cacheprovider", "--capture=sys", "--hypothesis-seed=0"]
    words += [f"--ignore=tests/{name}" for name in LEFT_OUT]
    pytest.main([*words, *(paths or ["tests"])], plugins=[Plugin()])
    return outcome == [True]


def codes(code, found=None):
    """The code objects of a module, by their name and line."""
    found = defaultdict(list) if found is None else found
    found[code.co_qualname, code.co_firstlineno].append(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            codes(constant, found)
    return found


def swaps(mutant, functions):
    """Each living function that the mutant changes, with its new code."""
    module = import_module("dulac." + mutant.file.removesuffix(".py").replace("/", "."))
    trees = (source(mutant.file), mutated(mutant))
    old, new = (codes(compile(each, module.__file__, "exec")) for each in trees)
    pairs = [pair for key in old for pair in zip(old[key], new[key], strict=False)]
    changed = {before: after for before, after in pairs if before != after}
    return [(f, changed[f.__code__]) for f in functions[module.__file__] if f.__code__ in changed]


class State:
    """What is known so far, as a file of JSON lines. A test is named with its file's digest."""

    def __init__(self, path):
        self.path = path
        self.tests, self.trials, self.at_import = {}, defaultdict(dict), set()
        for line in path.read_text().splitlines() if path.exists() else ():
            self.learn(*json.loads(line))

    def learn(self, kind, *facts):
        if kind == "import":
            self.at_import = set(facts)
        elif kind == "test":
            name, outcome, seconds, keys = facts
            if is_current(name):
                self.tests[name] = (seconds, set(keys) if outcome == "passed" else set())
        elif is_current(facts[1]):
            key, name, outcome = facts
            self.trials[key][name] = outcome

    def note(self, *facts):
        self.learn(*facts)
        with self.path.open("a") as file:
            print(json.dumps(facts), file=file)

    def killer(self, mutant):
        return next((n for n, how in self.trials[mutant.key].items() if how != "passed"), None)

    def untried(self, mutant):
        tried = self.trials[mutant.key]
        return [n for n, (_, keys) in self.tests.items() if mutant.key in keys and n not in tried]


@cache
def digest(file):
    path = ROOT / file
    return hashlib.sha256(path.read_bytes()).hexdigest()[:8] if path.exists() else None


def stamped(test):
    return f"{digest(test.split('::')[0])} {test}"


def is_current(name):
    return name == stamped(name.split(" ", 1)[1])


def probe_tests(mutants, state):
    probes = Probes(mutants)
    sys.modules["builtins"].__probes__ = probes

    def work(items):
        state.note("import", *probes.taken())
        gc.freeze()
        for test, item in items.items():
            if stamped(test) not in state.tests:
                outcome, seconds = forked(partial(passes, item), LONGEST_TEST)
                state.note("test", stamped(test), outcome, round(seconds, 3), probes.taken())
                if outcome != "passed":
                    print(f"not used, as it {outcome}: {test}", file=sys.__stderr__)
        return True

    return session(work, {file: probes.tree(file) for file in {m.file for m in mutants}})


def try_mutants(mutants, state, budget, items):
    """Change the functions of the imported package, and fork for each test."""
    functions, killers = defaultdict(list), defaultdict(set)
    for each in gc.get_objects():
        if isinstance(each, FunctionType):
            functions[each.__code__.co_filename].append(each)
    gc.freeze()
    items = {stamped(test): item for test, item in items.items()}

    def run(changed, item):
        for function, code in changed:
            function.__code__ = code
        return passes(item)

    def attempt(changed, name):
        return forked(partial(run, changed, items[name]), 3 * state.tests[name][0] + 3)

    @cache
    def is_reliable(name):
        return attempt([], name)[0] == "passed"

    for mutant in mutants:
        likely = killers[mutant.file, mutant.function]
        names = [] if state.killer(mutant) else [n for n in state.untried(mutant) if n in items]
        changed, left = names and swaps(mutant, functions), budget(mutant)
        for name in in_order(names, state, likely):
            if left < 0:
                break
            outcome, seconds = attempt(changed, name)
            caught = outcome != "passed" and is_reliable(name)
            state.note("trial", mutant.key, name, outcome if caught else "passed")
            left -= seconds
            if caught:
                break
        likely.add(state.killer(mutant))
    return True


def in_order(names, state, likely):
    """Cheap tests first, and those that killed a neighbour; but not many cases of one test."""
    cost, cases = {}, Counter()
    for name in sorted(names, key=lambda name: state.tests[name][0]):
        cases[name.split("[")[0]] += 1
        weight = 1 / 8 if name in likely else cases[name.split("[")[0]] ** 0.7
        cost[name] = state.tests[name][0] * weight
    return sorted(names, key=cost.get)


def try_at_import(mutant, state):
    """A mutant that acts while modules load needs a fresh import. It meets the corpus."""
    paths = ["tests/test_compatibility.py"]
    name = stamped(f"{paths[0]}::all, with a fresh import")
    if name not in state.trials[mutant.key] and digest(paths[0]):

        def work(items):
            return all(map(passes, items.values()))

        outcome, _ = forked(partial(session, work, {mutant.file: mutated(mutant)}, paths), 120)
        state.note("trial", mutant.key, name, outcome)


def report(mutants, state, listed):
    """Print each mutant that needs attention, and the counts. True if there is such a mutant."""
    counts, settled = Counter(), {"killed", "ran on", "equivalent", "harmless"}
    for mutant in mutants:
        if killer := state.killer(mutant):
            status = "killed" if state.trials[mutant.key][killer] == "failed" else "ran on"
            status = "killed but listed" if mutant.key in listed else status
        else:
            status = listed.get(mutant.key, "unfinished" if state.untried(mutant) else "survived")
        counts[status] += 1
        if status not in settled:
            print(f"{status}: {mutant.file}:{mutant.line}: {mutant.function}: {mutant.change}")
    print(f"{len(mutants)} mutants: " + ", ".join(f"{n} {s}" for s, n in counts.most_common()))
    return not counts.keys() <= settled


def all_mutants():
    paths = sorted([*ROOT.glob("language/**/*.py"), *ROOT.glob("checker/**/*.py")])
    return [mutant for path in paths for mutant in mutants_of(path.relative_to(ROOT).as_posix())]


def listed_mutants():
    """Whether each is "equivalent" or "harmless", by its key."""
    kinds = tomllib.loads(EQUIVALENT.read_text(encoding="utf-8"))
    return {
        f"{file}: {key}": kind
        for kind, files in kinds.items()
        for file, reasons in files.items()
        for key in reasons
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", help="files or folders, relative to the repository")
    parser.add_argument("--seconds", type=float, default=10, help="of tests for each mutant")
    default = Path(tempfile.gettempdir(), "dulac-mutation.jsonl")
    parser.add_argument("--state", type=Path, default=default, help="where results are kept")
    options = parser.parse_args()
    everything, listed, path = all_mutants(), listed_mutants(), options.state.resolve()
    chosen = [m for m in everything if m.file.startswith(tuple(options.files or [""]))]
    for key in listed.keys() - {mutant.key for mutant in everything}:
        print(f"listed, but there is no such mutant: {key}")
    if forked(partial(probe_tests, everything, State(path)))[0] != "passed":
        return "the tests could not be collected"

    def budget(mutant):
        return options.seconds / (20 if mutant.key in listed else 1)

    work = partial(try_mutants, chosen, State(path), budget)
    if forked(partial(session, work))[0] != "passed":
        return "the mutants could not be run"
    state = State(path)
    for mutant in chosen:
        if mutant.key in state.at_import and not state.killer(mutant):
            try_at_import(mutant, state)
    return report(chosen, state, listed)


if __name__ == "__main__":
    sys.exit(main())
