"""Each procedure as a Mermaid diagram, drawn from its declaration."""

from collections import defaultdict
from collections.abc import Iterator

from vorvel.cases import registry
from vorvel.cases.common import common_steps
from vorvel.cases.declaration import NEW, Procedure, Step

INTRO = """# Procedures

`vorvel diagrams` writes this page from the procedures' declarations. A box is a stage, and a rounded one ends the case.
An arrow is a step, with who takes it. Dotted arrows lead to stages that follow from all that has been done so far.
Some steps exist only on some segments. Notes and requests for information are possible throughout.
In the product, **How cases run**, under **Cases**, gives each step's article and limits.
"""
ANY, DERIVED = "any_stage", "derived"


def page() -> str:
    return "\n".join([INTRO, *("\n".join(_section(procedure)) for procedure in registry.procedures().values())])


def _section(procedure: Procedure) -> Iterator[str]:
    common = {step.name for step in common_steps(procedure.desk)}
    steps = [step for step in procedure.steps if step.name not in common]
    yield from (f"## {procedure.title} ({procedure.prefix})", "", "```mermaid", "flowchart TD")
    yield from (f"  {line}" for line in _diagram(procedure, [step for step in steps if _is_arrow(procedure, step)]))
    yield from ("```", "")
    if staying := dict.fromkeys(_words(step) for step in steps if not _is_arrow(procedure, step)):
        yield from (f"Other steps: {'; '.join(staying)}.", "")


def _is_arrow(procedure: Procedure, step: Step) -> bool:
    return bool(step.target or (procedure.stage_of and step.sources))


def _diagram(procedure: Procedure, steps: list[Step]) -> Iterator[str]:
    arrows: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for step in steps:
        for source in sorted(step.sources) or [ANY]:
            arrows[source, step.target or DERIVED][_words(step)] = None
    yield f'{_node(NEW)}(("New"))'
    if any(source == ANY for source, _target in arrows):
        yield f'{_node(ANY)}[/"Any open stage"/]'
    for stage in procedure.stages:
        yield _node(stage.name) + (f"([{_quoted(stage.label)}])" if stage.outcome else f"[{_quoted(stage.label)}]")
    if procedure.stage_of:
        yield _node(DERIVED) + '{{"Whatever is now outstanding"}}'
        reached = {step.target for step in steps}
        yield from (f"{_node(DERIVED)} -.-> {_node(s.name)}" for s in procedure.stages if s.name not in reached)
    for (source, target), words in arrows.items():
        yield f"{_node(source)} -->|{_quoted('<br>'.join(words))}| {_node(target)}"


def _words(step: Step) -> str:
    return f"{step.label or step.done} ({', '.join(str(party.label) for party in step.by)})"


def _node(stage: str) -> str:
    return f"_{stage.replace('-', '_')}" if stage else "start"  # Mermaid reserves words such as `end`.


def _quoted(text: object) -> str:
    return '"' + str(text).replace('"', "#quot;") + '"'
