import json
import sys
from importlib import import_module

import django

django.setup()
name, host, arguments = json.loads(sys.argv[1])
with import_module("own.hosts").serving(host):
    print(json.dumps(getattr(import_module("own.steps"), name)(host, **arguments)))
