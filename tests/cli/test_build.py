def test_build_leaves_a_flashable_image(cli, tmp_path):
    result = cli("build", "--board", "UNO")
    assert result.returncode == 0, result.stderr
    assert "3-20 Hz at 0.1 Hz resolution, 2 tones, sampled at 100 Hz" in result.stdout
    assert (tmp_path / "build/uno/tremortrack-uno.hex").read_text().split()[-1] == ":00000001FF"
    assert (tmp_path / "build/uno/tremortrack-uno.elf").read_bytes().startswith(b"\x7fELF")


def test_a_bank_too_big_is_refused_and_leaves_nothing(refusal, tmp_path):
    assert "--band 3:" in refusal(
        "build", "--board", "uno", "--gyros", "each", "--tones", "6", "--band", "3:40", "-o", "out"
    )
    assert not (tmp_path / "out").exists()


def test_a_file_in_the_folders_place_is_kept(refusal, tmp_path):
    (tmp_path / "out").write_text("keep")
    assert "is a file" in refusal("build", "-o", "out")
    assert (tmp_path / "out").read_text() == "keep"
