"""Saves what the page's button Map layer gives, for QGIS to open: from_the_page.py FILE"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "app"))

from client import Client

if __name__ == "__main__":
    client = Client((path := Path(sys.argv[1])).with_suffix(""))
    client.drop(
        {
            "sites.csv": "site,latitude,longitude\nA,47,8\nB,47,9\n",
            "homes.csv": "home,latitude,longitude,population\na,47.01,8,30\nb,47.01,9,10\n",
        }
    )
    client.ask(mode="choose", choose="1", radius="5km")
    path.write_bytes(client.request("plans/1/download.gpkg"))
    client.close()
