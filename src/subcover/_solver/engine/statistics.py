"""What each part of the engine took and gave in one run, for the ablation benchmark."""

from dataclasses import dataclass


@dataclass
class Statistics:
    turns: int = 0
    seconds: float = 0.0
    improvements: int = 0  # turns after which the incumbent or the bound was better

    def add_turn(self, seconds: float, improved: bool) -> None:
        self.turns += 1
        self.seconds += seconds
        self.improvements += improved
