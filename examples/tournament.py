"""A round robin for 10 teams, with some fixtures pinned to a round and some kept out of one."""

import permqubo as pq

TEAMS = ["Ants", "Bears", "Crows", "Dingos", "Eels", "Foxes", "Geese", "Hares", "Ibises", "Jays"]
PINNED = [(1, "Ants", "Bears"), (5, "Eels", "Geese"), (9, "Crows", "Jays")]
FORBIDDEN = [(1, "Crows", "Dingos"), (2, "Ants", "Jays"), (9, "Bears", "Foxes")]

league = pq.round_robin(TEAMS)
problem = pq.Problem(
    league,
    [league.rounds[number - 1][a] == b for number, a, b in PINNED],
    [league.rounds[number - 1][a] != b for number, a, b in FORBIDDEN],
)
samples = pq.sample(problem, seed=1)
for number, fixtures in enumerate(league.fixtures(samples)[0], start=1):
    print(f"Round {number}", *(f"{a}-{b}".ljust(13) for a, b in fixtures), sep=" | ")
print(f"solver {samples.solver}, guarantee {samples.guarantee}")
