"""Shell completion of `--option=value`, which Click alone gets wrong."""

from __future__ import annotations

from click import shell_completion as shells


class _Bash(shells.BashComplete):
    """Bash makes a word of the equals sign, and replaces only what follows it."""

    def get_completions(self, args: list[str], incomplete: str) -> list[shells.CompletionItem]:
        return super().get_completions([word for word in args if word != "="], incomplete)


class _WholeWords(shells.ShellComplete):
    """These shells replace the whole word, so an offer must bring the option with it."""

    def get_completions(self, args: list[str], incomplete: str) -> list[shells.CompletionItem]:
        flag, equals, value = incomplete.partition("=")
        if not (equals and flag.startswith("--")):
            return super().get_completions(args, incomplete)
        return [
            shells.CompletionItem(f"{flag}={item.value}", help=item.help)
            for item in super().get_completions([*args, flag], value)
            if item.type == "plain"
        ]


class _Zsh(_WholeWords, shells.ZshComplete):
    pass


class _Fish(_WholeWords, shells.FishComplete):
    pass


def install() -> None:
    for shell in (_Bash, _Zsh, _Fish):
        shells.add_completion_class(shell)
