from assignments.models import User
from assignments.services.common.links import issue_token

from .link import Command as LinkCommand


class Command(LinkCommand):
    help = "Print a new API token for an account."

    def issue(self, user: User) -> str:
        return issue_token(user, "From the command line")
