from home.models import HomePage


def task():
    home = HomePage.objects.get(depth=2)
    page = HomePage.objects.child_of(home).first()
    return page or home.add_child(instance=HomePage(title="Fix login"))
