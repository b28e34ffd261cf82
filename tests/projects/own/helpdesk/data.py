from helpdesk.models import Queue, Ticket


def task():
    queue = Queue.objects.get_or_create(title="Support", slug="support")[0]
    return Ticket.objects.get_or_create(title="Fix login", queue=queue)[0]
