"""The quick transforms and shell sums, against their definitions in double precision."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from streamrecon.model import fourier, fsc


def noise(*shape, dtype=np.float32):
    return np.random.default_rng(shape).standard_normal(shape).astype(dtype)


def close(found, expected):
    assert found.flags.c_contiguous
    assert_allclose(found, expected, rtol=0, atol=3e-6 * np.abs(expected).max())


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("box", "radius"), [(8, 3), (15, 6), (70, 32), (70, 33), (71, 34)])
def test_image_spectra(box, radius, dtype):
    images = noise(30, box, box, dtype=dtype)
    kx, ky = fourier.half_plane(radius).frequencies.astype(int)
    whole = np.fft.fft2(np.fft.ifftshift(images.astype(float), axes=(1, 2)), norm="forward")
    found = fourier.image_spectra(images, radius)
    assert found.dtype == np.result_type(dtype, np.complex64)
    close(found, whole[:, ky, kx])


@pytest.mark.parametrize(("box", "radius"), [(8, 3), (19, 4), (20, 4), (31, 5), (72, 12)])
def test_spectra_to_images(box, radius):
    kx, ky = fourier.half_plane(radius).frequencies.astype(int)
    spectra, whole = noise(7, len(kx), 2).view(np.complex64)[..., 0], np.zeros((7, box, box), "c16")
    whole[:, ky, kx], whole[:, -ky, -kx] = spectra, spectra.conj()
    expected = np.fft.fftshift(np.fft.ifft2(whole, norm="forward"), axes=(1, 2)).real
    close(fourier.spectra_to_images(spectra, radius, box), expected)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("size", [2, 8, 9, 10])
def test_a_volume_s_spectrum_and_back_leave_their_input_alone(size, dtype):
    volume = noise(size, size, size, dtype=dtype).T
    whole = np.fft.rfftn(np.fft.ifftshift(volume.astype(float)), norm="forward")
    spectrum = fourier.volume_spectrum(volume)
    back = fourier.spectrum_volume(spectrum)
    close(spectrum, np.fft.fftshift(whole, axes=(0, 1)))
    close(np.ascontiguousarray(back), volume)
    assert (spectrum.real.dtype, back.dtype) == (dtype, dtype)
    assert_array_equal(volume, noise(size, size, size, dtype=dtype).T)


def test_the_fsc_sums_every_voxel_of_a_shell():
    a = fourier.volume_spectrum(noise(48, 48, 48))
    b, shells = a + a[::-1], fsc.shell_indices(48)
    inside = [(a[shells == shell], b[shells == shell]) for shell in range(24)]
    expected = [np.vdot(x, y).real / np.linalg.norm(x) / np.linalg.norm(y) for x, y in inside]
    assert_allclose(fsc.fsc_of_spectra(a, b, shells, 23), expected, atol=1e-5)
