"""py-radix, from PyPI, by the line protocol."""
import sys

import radix

tree = radix.Radix()
for line in sys.stdin:
    verb, *words = line.split()
    if verb == "add":
        tree.add(words[0]).data["hop"] = words[1]
    elif verb == "remove":
        tree.delete(words[0])
    elif verb == "lookup":
        node = tree.search_best(words[0])
        print(node.data["hop"] if node else "-")
    elif verb == "sync":
        print("ok", flush=True)
