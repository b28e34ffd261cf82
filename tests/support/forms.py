import re
from html import unescape


def press_watch_button(client, path, change):
    """Submits the page's watch button as a browser would. Returns the page that follows."""
    form = re.search(r'<form class="hal-watch".*?</form>', client.get(path).text, re.S)[0]
    assert f'name="change" value="{change}"' in form
    fields = re.findall(r'type="hidden" name="(\w+)" value="(.*?)"', form)
    data = {name: unescape(value) for name, value in fields} | {"change": change}
    answer = client.post(re.search(r'action="(.*?)"', form)[1], data, follow=True)
    assert answer.redirect_chain == [(path, 303)]
    return answer.text
