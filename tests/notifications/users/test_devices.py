from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from notifications import Device, Devices, Inbox, InvalidArgument, notify
from notifications.users import devices


def test_register_list_get_and_remove(ada, ben):
    phone = Devices(ada).register(" Pixel ", "android_phone")
    browser = Devices(ada).register("Laptop", Device.ClientType.WEBSITE)
    assert [(d.name, d.client_type) for d in Devices(ada).list()] == [
        ("Pixel", "android_phone"),
        ("Laptop", "website"),
    ]
    assert Devices(ada).get(phone.pk) == phone
    assert (Devices(ben).list(), Devices(ben).get(phone.pk)) == ([], None)
    assert Devices(ben).remove(phone.pk) is False
    assert Devices(ada).remove(phone.pk) is True
    assert Devices(ada).list() == [browser]


def test_removing_a_device_removes_only_what_was_addressed_to_it(ada):
    phone = Devices(ada).register("Phone", "android_phone")
    tablet = Devices(ada).register("Tablet", "android_tablet")
    assert notify(Devices(ada).list(), "Update") == 2
    notify(ada, "Hello")
    Inbox(ada).mark_read(device=phone)
    Devices(ada).remove(phone.pk)
    assert [item.device_id for item in Inbox(ada, "devices").list()] == [tablet.pk]
    assert [item.read_by for item in Inbox(ada).list()] == [phone.pk]


@pytest.mark.parametrize(
    ("name", "client_type", "argument"),
    [
        (" ", "website", "name"),
        ("x" * 101, "website", "name"),
        ("a\0", "website", "name"),
        (7, "website", "name"),
        ("Fridge", "fridge", "client_type"),
        ("Fridge", ["website"], "client_type"),
    ],
)
def test_a_bad_registration_names_the_argument(ada, name, client_type, argument):
    with pytest.raises(InvalidArgument) as refusal:
        Devices(ada).register(name, client_type)
    assert refusal.value.argument == argument
    assert Devices(ada).list() == []


def test_the_cap_is_per_user_and_holds_in_a_race(transactional_db, ada, ben, monkeypatch):
    monkeypatch.setattr(devices, "MAX_DEVICES", 3)

    def register(number):
        try:
            return Devices(ada).register(f"Phone {number}", "android_phone").name
        except InvalidArgument as refusal:
            return str(refusal)
        finally:
            connection.close()

    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(register, range(8)))
    assert results.count("user: already has 3 devices; remove one") == 5
    assert len(Devices(ada).list()) == 3
    assert Devices(ben).register("Phone", "android_phone").user_id == ben.pk
