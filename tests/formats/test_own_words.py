"""What a planner reads is in their own names and nouns."""

import pytest
from test_inputs import ours_in

CLINICS = "id,Name,Latitude,Longitude,Cost,Status\n"
CLINICS += "S01,Quarry,52,5,10,forced\nS02,Wharf,52,5.3,12,excluded\n"
VILLAGES = "id,Name,Latitude,Longitude,Population\nV1,Ash,52.01,5.01,100\nV2,Cedar,52.0,5.31,900\n"
PROJECT = {
    "input.dat": (
        "INPUTDIR .\nPUNAME pu.dat\nSPECNAME spec.dat\nPUVSPRNAME puvspr.dat\nBOUNDNAME b.dat\n"
    ),
    "pu.dat": "id,cost,status\n1,5,2\n2,1,3\n3,4,0\n",
    "spec.dat": "id,target,name\n1,2,salt marsh\n",
    "puvspr.dat": "species,pu,amount\n1,1,1\n1,2,1\n1,3,1\n",
    "b.dat": "id1,id2,boundary\n1,2,1\n2,3,1\n",
}
SITING = {"clinics.csv": CLINICS, "villages.csv": VILLAGES, "plan.txt": "S02\nS09\n"}
FILES = "--sets clinics.csv --elements villages.csv --radius 3km"
EXAMPLES = [
    (SITING, f"solve {FILES}", "allowing 'Wharf' would"),
    (SITING, f"solve {FILES} --budget 5", "The forced sites ('Quarry')"),
    (SITING, f"solve {FILES} --fix Wharf --capacity 200", "around 'Cedar'"),
    (SITING, f"solve {FILES} --target 5% --start plan.txt", "ruled-out sites: 'Wharf'"),
    (SITING, f"solve {FILES} --fix S09", "unknown site"),
    (SITING, f"check plan.txt {FILES}", "missing: 'Quarry'"),
    (SITING, f"alternatives {FILES} --target 5%", "sites"),
    (PROJECT, "solve . --requirement 3", "'salt marsh' needs 3"),
    (PROJECT, "solve . --attached", "For 'salt marsh', planning units"),
    (PROJECT, "solve . --max-patches 1 --fix 3", "forced planning units"),
]


@pytest.mark.parametrize(("files", "run", "said"), EXAMPLES)
def test_things_go_by_their_names_and_nouns(command, write, files, run, said):
    for name, text in files.items():
        write(name, text)
    done = command(*run.split())
    assert said in done.out + done.err and ours_in(done.out + done.err) == []
