name: soc-lab
channels:
  - conda-forge
dependencies:
  - python>=3.12
  - bokeh>=3.9,<4
  - cachetools>=5.3
  - cloudpickle>=3
  - contourpy>=1.2
  - cvxpy>=1.9
  - h5py>=3.11
  - holoviews>=1.23
  - jinja2>=3
  - jupyterlab>=4.4
  - matplotlib-base>=3.9
  - numpy>=2.2
  - openpyxl>=3.1
  - packaging
  - pandas>=2.2
  - panel>=1.9.4,<2
  - param>=2.4.2
  - psutil>=5.9
  - python-flint>=0.8
  - qdldl-python>=0.1.7.post5
  - scipy>=1.17
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - pip
  - pip:
      - -e .
