"""Writes the small examples beside this file. Everything in them is made up."""

import random
from datetime import datetime, timedelta
from pathlib import Path

PATHS = ["/", "/style.css", "/logo.png", "/docs/", "/docs/install", "/search?q=top", "/old-page"]
AGENTS = ["Mozilla/5.0 (X11; Linux x86_64)", "Mozilla/5.0 (Macintosh)", "curl/8.5.0"]
CITIES = ["Lyon", "Porto", "São Paulo", "Kraków", "Osaka", "Washington, D.C."]
PRICES = {"tea": "3.20", "coffee": "4.10", "cocoa": "3.85", "water": "1.00"}


def skewed(rng: random.Random, choices: list[str]) -> str:
    return rng.choices(choices, [1 / rank for rank in range(1, len(choices) + 1)])[0]


def access_log(rng: random.Random) -> str:
    networks = ("192.0.2", "198.51.100", "203.0.113")
    addresses = [f"{rng.choice(networks)}.{rng.randrange(1, 255)}" for _ in range(80)]
    time, lines = datetime(2026, 3, 2, 9), []
    for _ in range(500):
        time += timedelta(seconds=rng.randrange(4))
        path = skewed(rng, PATHS)
        answer = "404 -" if path == "/old-page" else f"200 {rng.randrange(300, 9000)}"
        lines.append(
            f"{skewed(rng, addresses)} - - [{time:%d/%b/%Y:%H:%M:%S} +0000] "
            f'"GET {path} HTTP/1.1" {answer} "-" "{skewed(rng, AGENTS)}"\n'
        )
    return "".join(lines)


def orders(rng: random.Random) -> str:
    lines = ["order,city,product,price\n"]
    for number in range(1, 201):
        city, product = skewed(rng, CITIES), skewed(rng, list(PRICES))
        city = f'"{city}"' if "," in city else city
        lines.append(f"{number:04},{city},{product},{PRICES[product]}\n")
    return "".join(lines)


if __name__ == "__main__":
    for name, make in {"access.log": access_log, "orders.csv": orders}.items():
        Path(__file__).with_name(name).write_text(make(random.Random(1)), encoding="utf-8")
