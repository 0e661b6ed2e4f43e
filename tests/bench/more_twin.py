#!/usr/bin/env python3
"""Writes a family of more.sreo as the CTMC that a PRISM or Storm user would write by hand, as twin.py does."""

import argparse

# Formulas, the module's lines, and the reward.
Twin = tuple[list[str], list[str], str]


def relay(n: int) -> Twin:
    # b: jobs in the first buffer and at the writer. s: a node and the buffer after it are 0 empty, 1 enqueueing,
    # 2 dequeueing, 3 full.
    def vacate(stage: int) -> str:
        """The unbroken row of full buffers before the stage moves up."""

        def full_from(first: int) -> str:
            return " & ".join(f"s{i}=3" for i in range(first, stage)) or "true"

        updates = [f"(b'=({full_from(1)})?max(0,b-1):b)"]
        for i in range(1, stage + 1):
            offered = f"s{i - 1}=3" if i > 1 else "b>0"
            updates.append(f"(s{i}'=({full_from(i)})?({offered}?1:0):s{i})")
        return " & ".join(updates)

    lines = ["b : [0..5];", "r : bool;"] + [f"s{i} : [0..3];" for i in range(1, n + 1)]
    lines += ["[] s1=0 -> 2 : (s1'=1);", "[] s1>0 & b<5 -> 2 : (b'=b+1);"]
    for i in range(1, n + 1):
        room, passed = (f"s{i + 1}=0", f"(s{i + 1}'=1)") if i < n else ("r", "(r'=false)")
        lines.append(f"[] s{i}=1 -> {5 + i} : (s{i}'=2);")
        lines.append(f"[] s{i}=2 & {room} -> {12 - 5 / i} : {passed} & {vacate(i)};")
        lines.append(f"[] s{i}=2 & !({room}) -> {12 - 5 / i} : (s{i}'=3);")
    lines += [f"[] !r & s{n}=3 -> 3 : {vacate(n)};", f"[] !r & s{n}<3 -> 3 : (r'=true);"]
    return [], lines, "!r : 3;"


def dispatch(n: int) -> Twin:
    # h: jobs before the router. d: the tray it is filling, or 0; e: it has enqueued. f: a tray is full.
    # p: the reader is 0 away, 1 waiting, or its node is 2 enqueueing, 3 dequeueing.
    trays = range(1, n + 1)
    arrive, hall = 0.75 * n, 5 * n
    head = ["formula free = " + " + ".join(f"(f{i}?0:1)" for i in trays) + ";"]
    lines = [f"h : [0..{hall}];", f"d : [0..{n}];", "e : bool;"]
    lines += [f"f{i} : bool; p{i} : [0..3];" for i in trays]
    lines += [f"[] (d>0 | free=0) & h<{hall} -> {arrive} : (h'=h+1);", f"[] d>0 & !e -> {3 * n} : (e'=true);"]
    for i in trays:
        filled = f"(f{i}'=true) & (e'=false)"
        taken = f"(f{i}'=false) & (p{i}'=2)"
        lines += [
            f"[] d={i} & e & h>0 & !f{j} -> {4 * n}/(free-1) : {filled} & (d'={j}) & (h'=h-1);" for j in trays if j != i
        ]
        lines += [
            f"[] d={i} & e & (h=0 | free=1) -> {4 * n} : {filled} & (d'=0);",
            f"[] d=0 & !f{i} -> {arrive}/free : (d'={i});",
            f"[] p{i}=0 -> {1 + 0.1 * i} : (p{i}'=1);",
            f"[] p{i}=1 & f{i} & d=0 & h>0 -> {4 + i} : {taken} & (d'={i}) & (h'=h-1);",
            f"[] p{i}=1 & f{i} & (d>0 | h=0) -> {4 + i} : {taken};",
            f"[] p{i}=2 -> {6 + i} : (p{i}'=3);",
            f"[] p{i}=3 -> {9 + i} : (p{i}'=0);",
        ]
    return head, lines, f"h={hall} : {arrive};"


def main() -> None:
    families = {"Relay": relay, "Dispatch": dispatch}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", choices=families)
    parser.add_argument("n", type=int)
    args = parser.parse_args()
    if args.n < 1:
        parser.error("n starts at 1")
    head, lines, reward = families[args.family](args.n)
    print("ctmc", *head, "module m", *("  " + line for line in lines), "endmodule", sep="\n")
    print('rewards "result"', "  " + reward, "endrewards", sep="\n")


if __name__ == "__main__":
    main()
