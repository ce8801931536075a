"""A round robin for 10 teams. Each round is a permutation that sends a team to its opponent."""

import permqubo as pq

TEAMS = ["Ants", "Bears", "Crows", "Dingos", "Eels", "Foxes", "Geese", "Hares", "Ibises", "Jays"]
PINNED = [(1, "Ants", "Bears"), (5, "Eels", "Geese"), (9, "Crows", "Jays")]
FORBIDDEN = [(1, "Crows", "Dingos"), (2, "Ants", "Jays"), (9, "Bears", "Foxes")]


def main():
    rounds = {number: pq.permutation(f"round{number}", len(TEAMS)) for number in range(1, 10)}
    team = TEAMS.index
    problem = pq.Problem(
        [pq.involution(each) for each in rounds.values()],
        [pq.derangement(each) for each in rounds.values()],
        pq.discordant(*rounds.values()),
        [rounds[number][team(a)] == team(b) for number, a, b in PINNED],
        [rounds[number][team(a)] != team(b) for number, a, b in FORBIDDEN],
    )
    samples = pq.sample(problem, solver="sat", seed=1)
    for number in rounds:
        opponents = samples[f"round{number}"][0]
        fixtures = [f"{TEAMS[a]}-{TEAMS[b]}" for a, b in enumerate(opponents) if a < b]
        print(f"Round {number}", *(fixture.ljust(13) for fixture in fixtures), sep=" | ")
    print(f"solver {samples.solver}, guarantee {samples.guarantee}")


if __name__ == "__main__":
    main()
