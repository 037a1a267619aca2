from stc_siting.stc_plugin.files.datasets import same_file


def test_a_file_that_is_not_written_yet_is_known_through_links(tmp_path):
    path, link, folder = tmp_path / "sites.gpkg", tmp_path / "link.gpkg", tmp_path / "folder"
    link.symlink_to(path)
    folder.symlink_to(tmp_path)
    assert same_file(link, path) and same_file(path, link) and same_file(folder / path.name, path)
    assert not same_file(tmp_path / "other.gpkg", path)
    assert not same_file(tmp_path / "elsewhere" / path.name, path)
