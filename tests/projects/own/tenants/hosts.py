from django_tenants.utils import tenant_context

from own.models import Customer, Domain


def serving(host):
    """Enters the host's tenant, which is made on first use."""
    customer = Customer.objects.filter(domains__domain=host).first()
    if customer is None:
        customer = Customer(schema_name=host.partition(".")[0])
        customer.save(verbosity=0)
        # The first tenant also answers by address. A later domain becomes the primary one.
        Domain.objects.get_or_create(domain="127.0.0.1", defaults={"tenant": customer})
        Domain.objects.create(domain=host, tenant=customer)
    return tenant_context(customer)
