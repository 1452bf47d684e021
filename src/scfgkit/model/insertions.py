"""Rules with an empty source side, which only the exact search can apply."""

from scfgkit.errors import ConfigError, ScfgkitError
from scfgkit.model.model import Model
from scfgkit.store.unpacking import rules_of


def refuse_insertions(model: Model, refuser: str, error: type[ScfgkitError] = ConfigError) -> None:
    for table in model.tables:
        if count := table.store.manifest.empty_rules:
            rule = next(rules_of(table.store, b""))
            others = f" and {count - 1:,} more" if count > 1 else ""
            raise error(
                f"{table.name}: {refuser} can't apply a rule with an empty source side, and there is "
                f"`[{rule.lhs}] ||| ||| {' '.join(map(str, rule.target))}`{others}; "
                "decode with --search exact, or remove such rules"
            )
