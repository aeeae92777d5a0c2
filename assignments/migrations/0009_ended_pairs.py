from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("assignments", "0008_mail_server")]

    operations = [
        migrations.RemoveConstraint("parting", "parting_pair_unique"),
        migrations.RenameModel("Parting", "EndedPair"),
        migrations.AddConstraint(
            "endedpair",
            models.UniqueConstraint(fields=("person", "paper"), name="endedpair_pair_unique"),
        ),
    ]
