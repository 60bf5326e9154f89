"""Usage: python3 client.py URL BODY"""

import json
import os
import sys

import requests

url, body = sys.argv[1:]
print(requests.post(url, json=json.loads(body), headers={"Authorization": "Token " + os.environ["BILLBOX_KEY"]}).text)
