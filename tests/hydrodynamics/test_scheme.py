"""The kernels against plain NumPy."""

import numba
import numpy as np
import pytest

from hydrodynamics import Forcing, Inflow, Reach, River, RiverModel, ShapedSections
from hydrodynamics.scheme import layout
from hydrodynamics.scheme.assembly import Assembler
from hydrodynamics.scheme.continuity import balance, sweep
from hydrodynamics.scheme.momentum import linearise_links, velocity_heads
from hydrodynamics.scheme.tables import fill_areas, look_up
from tests.hydrodynamics.channels import G, trapezoid


def compiled(step):
    """Steps that work on lanes cannot be called from Python."""
    return numba.njit(step, error_model="numpy")


@pytest.fixture
def forked():
    """A grid, its network and a block of one member in uneven flow."""
    main = ShapedSections([0, 9e3], [3, 0], [60, 90], 2, 0.03, 2.5, 300)
    reaches = [Reach("main", main), Reach("side", trapezoid(4e3, 1e-3), "main", 5e3)]
    model = RiverModel(River(reaches, [Inflow("a", "main", 0), Inflow("b", "side", 0)]), 1000, 60)
    state = model.steady(Forcing.constant([200, 150]))
    ripple = np.random.default_rng(0).normal(0, 0.05, state.level_m.shape)
    assembler = Assembler(model.grid)
    block = assembler.block(state.replace(level_m=state.level_m + ripple), slice(0, 1))
    fill_areas(assembler.network.table, block)
    look_up(assembler.network.table, block)
    return model.grid, assembler.network, block


def test_the_tables_give_the_sections_own_hydraulics(forked):
    grid, _, block = forked
    nodes = grid.nodes_of["main"]
    depth_m = block.wet[layout.DEPTH, nodes, None]
    exact = grid.river.main.sections.hydraulics(grid.chainage_m[nodes], depth_m)
    assert block.flow[layout.AREA, nodes] == pytest.approx(exact.area_m2[:, 0], rel=1e-9)
    assert block.wet[layout.WIDTH, nodes] == pytest.approx(exact.top_width_m[:, 0], rel=1e-6)
    conveyance = block.wet[layout.FRICTION, nodes] ** -0.5
    assert conveyance == pytest.approx(exact.conveyance_m3s[:, 0], rel=1e-3)


def test_the_links_are_the_newton_step_of_the_momentum_equation(forked):
    grid, network, block = forked
    base, stage_s = block.flow * 0.99, 100.0
    block.link[[layout.UP_LENGTH, layout.DOWN_LENGTH]] = 500
    block.link[layout.MOVING_LENGTH] = 1000
    block.link[[layout.UP_FILLING, layout.DOWN_FILLING]] = 2000
    compiled(velocity_heads)(network.table, block, 0)
    compiled(linearise_links)(block, base, stage_s, 0, True)
    link, nodes = 7, grid.chainage_m[7:9]

    def residual_m(point):
        q, level_m = point[0], point[1:]
        depth_m = (level_m - grid.bed_m[7:9])[:, None]
        area, _, k, flowing = (x[:, 0] for x in grid.river.main.sections.hydraulics(nodes, depth_m))
        filling = (area - base[layout.AREA, 7:9]) / stage_s
        inertia = (q - base[layout.DISCHARGE, link]) / (stage_s * G * area.mean())
        slope = inertia - q * np.sum(filling / (G * flowing**2)) + q**2 * np.mean(k**-2)
        return 1000 * slope + np.diff(level_m + (q / flowing) ** 2 / (2 * G))[0]

    point = np.r_[block.flow[layout.DISCHARGE, link], block.wet[layout.LEVEL, 7:9]]
    by_q, by_up, by_down = (
        (residual_m(point + d) - residual_m(point)) / 1e-6 for d in 1e-6 * np.eye(3)
    )
    expected = point[0] - residual_m(point) / by_q, -by_up / by_q, by_down / by_q
    assert block.link[layout.OFFSET, link] == pytest.approx(expected[0], rel=5e-3)
    # The derivatives leave out how the level changes the velocity head in the term in ∂A/∂t.
    assert block.link[[layout.BY_UP, layout.BY_DOWN], link] == pytest.approx(expected[1:], rel=0.02)


def test_the_sweep_solves_the_trees_linear_system(forked):
    grid, network, block = forked
    count, random = len(grid), np.random.default_rng(1)
    offset, by_up, by_down = block.link[:3, :count] = random.uniform(50, 500, (3, count))
    base = block.flow * 0.99
    compiled(balance)(block, base, 100.0)
    compiled(sweep)(network, block)

    leads_to = np.eye(count + 1)[grid.downstream, :count]
    net_outflow = np.eye(count) - leads_to.T
    matrix = net_outflow @ (np.diag(by_up) - by_down[:, None] * leads_to)
    matrix += np.diag(grid.node_length_m * block.wet[layout.WIDTH, :count] / 100)
    gained = grid.node_length_m * (block.flow - base)[layout.AREA, :count] / 100
    expected_m = np.linalg.solve(matrix, -gained - net_outflow @ offset)
    assert block.node[layout.CORRECTION, :count] == pytest.approx(expected_m, rel=1e-9)


def test_a_run_owes_nothing_to_the_one_before_whose_memory_it_takes():
    sections = ShapedSections([0, 50e3], [10, 0], 80, 3, 0.03)
    river = River([Reach("main", sections)], [Inflow("a", "main", 0)])
    used, fresh, factor = (
        RiverModel(river, 1000, 900),
        RiverModel(river, 1000, 900),
        np.arange(1, 12),
    )
    flood = Forcing([0, 4e4], [[50], [90]])
    used.advance(used.steady(flood, inflow_factor=9 * factor, width_factor=2), 2e4, flood, factor)
    start = fresh.steady(flood, inflow_factor=factor)
    first, second = (each.advance(start, 4e4, flood, factor) for each in (fresh, used))
    assert np.array_equal(first.level_m, second.level_m)
    assert np.array_equal(first.discharge_m3s, second.discharge_m3s)
