"""Seeded random deployments. Some are not valid; the caller asks sreo."""

import random

RATES = [0.5, 1, 2, 3, 4.5, 8]
RATE_NAMES = {
    "sync": ["transfer"],
    "drain": ["transfer"],
    "lossy": ["transfer", "loss"],
    "fifo": ["put", "take"],
    "fifo<2>": ["put", "take"],
    "fifo<filled: 1>": ["put", "take"],
}


def random_deployment(seed: int) -> str:
    """A file with the deployment `Main`. Few different rates, so that there is something to lump."""
    chance = random.Random(seed)
    rates = chance.sample(RATES, chance.randint(1, 3))
    inputs = [f"a{i}" for i in range(chance.randint(1, 2))]
    inner = [f"m{i}" for i in range(chance.randint(0, 2))]
    outputs = [f"z{i}" for i in range(chance.randint(1, 2))]

    def source_before(node: str) -> str:
        return chance.choice(inputs + [other for other in inner if other < node])

    def target_after(node: str) -> str:
        return chance.choice(outputs + [other for other in inner if other > node])

    links = [(source_before(node), node) for node in inner + outputs]
    links += [(node, target_after(node)) for node in inputs + inner if all(node != start for start, _ in links)]
    channels = [(chance.choice([kind for kind in RATE_NAMES if kind != "drain"]), *link) for link in links]
    if chance.random() < 0.6:
        channels.append((chance.choice(list(RATE_NAMES)), *chance.sample(inputs + inner + outputs, 2)))

    body = []
    for number, (kind, start, end) in enumerate(channels):
        given = ", ".join(f"{name}: {chance.choice(rates)}" for name in RATE_NAMES[kind] if chance.random() < 0.75)
        body.append(f"c{number}: {kind}({start}, {end})" + (f" @ ({given});" if given else ";"))
    for node in inputs + inner + outputs:
        delays = f" @ (enqueue: {chance.choice(rates)}, dequeue: {chance.choice(rates)})"
        body += chance.choice([[], [], [f"router {node};"], [f"router {node};"], [f"node {node}{delays};"]])

    ports = ", ".join([f"in {node}" for node in inputs] + [f"out {node}" for node in outputs])
    clients = [f"writer {node} @ {chance.choice(rates)};" for node in inputs]
    clients += [f"reader {node} @ {chance.choice(rates)};" for node in outputs]
    return f"connector C({ports}) {{ {' '.join(body)} }}\ndeploy Main = C {{ {' '.join(clients)} }}\n"
