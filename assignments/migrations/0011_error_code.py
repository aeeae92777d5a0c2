from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("assignments", "0010_pair_affinity"),
    ]

    operations = [
        migrations.AddField(
            model_name="job",
            name="error_code",
            field=models.CharField(blank=True, editable=False, max_length=20),
        ),
        migrations.AddField(
            model_name="run",
            name="error_code",
            field=models.CharField(blank=True, editable=False, max_length=20),
        ),
    ]
