#!/usr/bin/env python3
"""Measures the macros of the target, and writes the two tables that hold them.

    examples/macros.py

It needs GCC for x86-64 Linux with glibc and gcc-multilib. `target.txt` gets what GCC predefines.
`constants.txt` gets each macro that a system header defines and the built-in one does not, by the
value that a compiled program prints for it.
"""

import re
import subprocess
import tempfile
import textwrap
from collections import defaultdict
from functools import cache
from pathlib import Path

TEXT = Path(__file__).resolve().parent.parent / "src/front/c/text"
HEADERS = TEXT / "headers"
MODELS = ("-m64", "-m32")
FEATURES = {
    "iso": ("-std=c17",),
    "posix": ("-std=c17", "-D_POSIX_C_SOURCE=200809L"),
    "xopen": ("-std=c17", "-D_XOPEN_SOURCE=700"),
    "default": ("-std=gnu17",),
    "gnu": ("-std=gnu17", "-D_GNU_SOURCE"),
}
# Every preprocessor has these, and one is about the assembler.
NOT_PREDEFINED = re.compile(r"__STDC__|__STDC_(VERSION|HOSTED|UTF_\d+)__|__GCC_HAVE_DWARF2_CFI_ASM")
# Of the names that are reserved for the library, programs test these.
TESTED = re.compile(
    r"[^_].*|_(POSIX|XOPEN|SC|PC|CS|LFS|IO[FLN]BF|NSIG|DEFAULT|ISOC|LARGEFILE|ATFILE).*"
    r"|_(?!BITS|ASM|LINUX|GCC|LIBC|THREAD)[A-Z0-9_]+_H"
    r"|__(GLIBC|GLIBC_MINOR|GNU_LIBRARY)__|__(USE_.*|.*_ENDIAN|.*_ORDER|WORDSIZE|TIMESIZE)"
    r"|__(bool_true_false_are|align(as|of)_is)_defined"
)
PRINTER = r"""
int printf(const char *, ...);
static void of_signed(long long value, long long least, const char *suffix) {
  if (value == least) printf("%lld%s-1\n", value + 1, suffix);
  else printf("%lld%s\n", value, suffix);
}
static void of_int(int value) { of_signed(value, -__INT_MAX__ - 1, ""); }
static void of_long(long value) { of_signed(value, -__LONG_MAX__ - 1, "L"); }
static void of_llong(long long value) { of_signed(value, -__LONG_LONG_MAX__ - 1, "LL"); }
static void of_uint(unsigned value) { printf("%uU\n", value); }
static void of_ulong(unsigned long value) { printf("%luUL\n", value); }
static void of_ullong(unsigned long long value) { printf("%lluULL\n", value); }
static void of_float(float value) { printf("%aF\n", value); }
static void of_double(double value) { printf("%a\n", value); }
static void of_ldouble(long double value) { printf("%LaL\n", value); }
static void of_text(const char *value) { printf("\"%s\"\n", value); }
#define SHOW(x) { static const __auto_type constant = (x); _Generic(constant + 0, \
  int: of_int, long: of_long, long long: of_llong, unsigned: of_uint, unsigned long: of_ulong, \
  unsigned long long: of_ullong, float: of_float, double: of_double, long double: of_ldouble, \
  char *: of_text)(constant); }
int main(void) {
"""

Macros = dict[str, str]


def gcc(*arguments: str, source: str) -> subprocess.CompletedProcess[str]:
    command = ["gcc", "-w", *arguments, "-x", "c", "-"]
    return subprocess.run(command, input=source, capture_output=True, text=True, check=False)


def definitions(output: str) -> Macros:
    """Each macro of `gcc -dM`, by its name with its parameters."""
    return dict(re.findall(r"^#define (\S+) ?(.*)$", output, re.MULTILINE))


def by_name(macros: Macros) -> Macros:
    return {head.partition("(")[0]: "(" if "(" in head else body for head, body in macros.items()}


@cache
def predefined(model: str) -> Macros:
    macros = definitions(gcc(model, "-dM", "-E", source="").stdout)
    return {name: body for name, body in macros.items() if not NOT_PREDEFINED.fullmatch(name)}


def values(header: str, options: tuple[str, ...], names: list[str]) -> Macros:
    """What a program prints for those of `names` that are constant numbers or strings."""
    start = f"#include <{header}>\n"
    marked = "".join(f'@"{name}" {name}\n' for name in names)
    expanded = gcc(*options, "-E", "-P", source=start + marked).stdout
    bodies = dict(re.findall(r'^@"(\w+)" ?(.*)$', expanded, re.MULTILINE))
    names = [name for name in names if re.fullmatch(r"[^{};]+", bodies.get(name, ""))]
    with tempfile.TemporaryDirectory() as folder:
        while names:
            calls = "".join(f"SHOW({bodies[name]})\n" for name in names)
            source = f'{start}{PRINTER}#line 1 "shown"\n{calls}}}'
            result = gcc(*options, "-ftrack-macro-expansion=0", "-o", f"{folder}/a", source=source)
            if result.returncode == 0:
                lines = subprocess.check_output([f"{folder}/a"], text=True).splitlines()
                pairs = zip(names, lines, strict=True)
                return {name: text for name, text in pairs if not re.search(r"inf|nan|[ |]", text)}
            failed = re.findall(r"^shown:(\d+):\d+: error", result.stderr, re.MULTILINE)
            if not failed:
                raise RuntimeError(result.stderr)
            names = [name for line, name in enumerate(names, 1) if str(line) not in failed]
    return {}


@cache
def constants(header: str, model: str, features: str) -> Macros:
    """The entries of one header: what the system's has, and neither ours nor those it includes."""
    options, source = (model, *FEATURES[features]), f"#include <{header}>\n"
    ours = gcc(*options, "-nostdinc", f"-I{HEADERS}", "-H", "-dD", "-E", source=source)
    known = set(by_name(definitions(ours.stdout))) | set(by_name(predefined(model)))
    included = rf"^\.\.+ {re.escape(str(HEADERS))}/(?!taut/)(.*)$"
    for other in re.findall(included, ours.stderr, re.MULTILINE):
        known |= by_name(constants(other, model, features)).keys()
    system = by_name(definitions(gcc(*options, "-dM", "-E", source=source).stdout))
    names = sorted(name for name in system if name not in known and TESTED.fullmatch(name))
    found = values(header, options, [name for name in names if system[name] != "("])
    code = re.sub(r"^#.*$", "", ours.stdout, flags=re.MULTILINE)
    declared = set(re.findall(r"\w+", code))
    for name in names:
        if name in declared:
            found[name] = name
        elif system[name] == "":
            found[name] = ""
        elif not name.startswith("_"):
            found.setdefault(f"{name}(...)" if system[name] == "(" else name, "?")
    return found


def entry(name: str, both: list[str]) -> str:
    if both == [name, name]:
        return name
    return f"{name}={both[0]}" if both[0] == both[1] else f"{name}={both[0]}|{both[1]}"


def sections(header: str) -> str:
    """The entries of one header, grouped by the sets of features that have them."""
    where = defaultdict(list)
    for features in FEATURES:
        tables = [constants(header, model, features) for model in MODELS]
        for name in tables[0].keys() | tables[1].keys():
            where[entry(name, [table.get(name, "-") for table in tables])].append(features)
    groups = defaultdict(list)
    for text, sets in sorted(where.items()):
        groups[" ".join([header, *(sets if len(sets) < len(FEATURES) else [])])].append(text)
    wrap = textwrap.TextWrapper(100, break_long_words=False, break_on_hyphens=False)
    return "".join(f"\n[{key}]\n{wrap.fill(' '.join(groups[key]))}\n" for key in sorted(groups))


def main() -> None:
    tables = [predefined(model) for model in MODELS]
    names = sorted(tables[0].keys() | tables[1].keys())
    lines = [entry(name, [table.get(name, "-") for table in tables]) for name in names]
    (TEXT / "target.txt").write_text(
        "# What GCC predefines, as examples/macros.py measures it.\n"
        "# NAME=VALUE, or NAME=LP64|ILP32 with `-` where it is not defined.\n"
        + "".join(f"{line}\n" for line in lines)
    )
    headers = sorted(str(path.relative_to(HEADERS)) for path in HEADERS.rglob("*.h"))
    (TEXT / "constants.txt").write_text(
        "# The constants of glibc's headers, as examples/macros.py measures them.\n"
        "# A heading has a header, and the sets of features that the entries need, if any.\n"
        "# An entry is as in target.txt. A name alone stands for itself, and `?` is not known.\n"
        + "".join(sections(header) for header in headers if not header.startswith("taut/"))
    )


if __name__ == "__main__":
    main()
