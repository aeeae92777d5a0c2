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
        migrations.AddField("assignedpair", "affinity", models.FloatField(default=0)),
        migrations.AddField(
            "job", "error_code", models.CharField(blank=True, editable=False, max_length=20)
        ),
        migrations.AddField(
            "run", "error_code", models.CharField(blank=True, editable=False, max_length=20)
        ),
        migrations.AlterField(
            "conference",
            "data_version",
            models.PositiveSmallIntegerField(
                default=3, editable=False, help_text="Lower until its data has been upgraded."
            ),
        ),
    ]
