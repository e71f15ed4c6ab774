def test_replay_imitates_the_program_asked_for(processes, project, tmp_path):
    said = processes.run("replay", project, "watch", "--rate", 1e6, "--as", "warp")
    assert "1,000 particles" in said
    assert list((tmp_path / "watch").glob("goodparticles*.star"))
    assert "--rate" in processes.run("replay", project, "watch", "--rate", 0, code=2)


def test_keys_never_overwrites(processes, tmp_path):
    processes.run("keys", "scope", "--to", "k")
    secret = (tmp_path / "k/scope.key_secret").read_bytes()
    assert "exists already" in processes.run("keys", "scope", "--to", "k", code=1)
    assert (tmp_path / "k/scope.key_secret").read_bytes() == secret
