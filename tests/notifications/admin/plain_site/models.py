from uuid import uuid4

from django.contrib.auth.base_user import AbstractBaseUser
from django.db import models


class Member(AbstractBaseUser):
    key = models.UUIDField(primary_key=True, default=uuid4)
    email = models.EmailField(unique=True)
    is_staff = models.BooleanField(default=False)

    USERNAME_FIELD = "email"

    def has_perm(self, permission, obj=None):
        return self.is_staff

    def has_module_perms(self, label):
        return self.is_staff
