import numpy as np
import pytest

from estimators.siting.distances import detour_distances, track_distances


def test_shortest_paths_with_a_double_link_a_free_link_and_an_island():
    ends = np.array([[0, 1], [1, 0], [1, 2], [0, 2], [2, 3], [3, 3]])
    km = track_distances(5, ends, np.array([30.0, 10, 5, 40, 0, 7]), np.array([0, 4]))
    assert km[:, 0].tolist() == [0, 10, 15, 15, np.inf]
    assert km[:, 1].tolist() == [np.inf] * 4 + [0]


def test_great_circles_cross_the_date_line_and_need_coordinates():
    latitude, longitude = np.array([0, 0, 90, np.nan]), np.array([179.5, -179.5, 0, np.nan])
    km = detour_distances(latitude, longitude, np.array([0, 3]), 1.3)
    degree = 1.3 * 6371.0088 * np.pi / 180
    assert km[:, 0] == pytest.approx([0, degree, 90 * degree, np.inf])
    assert km[:, 1].tolist() == [np.inf] * 3 + [0]
