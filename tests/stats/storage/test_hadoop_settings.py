import pytest

from treetally_stats.storage import hadoop_settings, location


@pytest.fixture(autouse=True)
def no_settings_afterwards():
    yield
    hadoop_settings.use({})


def test_s3_settings_become_options_of_the_driver_and_a_bucket_has_its_own():
    shared = {"access.key": "me", "secret.key": "hush", "endpoint": "127.0.0.1:9", "connection.ssl.enabled": "false"}
    own = {"bucket.open.aws.credentials.provider": "org.apache.hadoop.fs.s3a.AnonymousAWSCredentialsProvider"}
    hadoop_settings.use({f"fs.s3a.{name}": value for name, value in (shared | own).items()})
    system, path = location.locate("s3n://closed/text")
    assert (system.key, system.secret, system.endpoint_url, path) == ("me", "hush", "http://127.0.0.1:9", "closed/text")
    assert not system.anon and location.locate("s3a://open/text")[0].anon


def test_a_setting_that_cannot_be_followed_is_named_without_its_value(monkeypatch):
    warnings = []
    monkeypatch.setattr(hadoop_settings.log, "warning", lambda text, *values: warnings.append(text % values))
    hadoop_settings.use({"fs.s3a.encryption.key": "hush", "fs.s3a.vectored.read.min.seek.size": "128K"})
    for _ in range(2):
        location.locate("s3://bucket/text")
    (warning,) = warnings
    assert "spark.hadoop.fs.s3a.encryption.key will not be used" in warning and "hush" not in warning
