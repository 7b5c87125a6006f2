# The jobs' libraries under `--sdm conda`, as in pyproject.toml. Headrace's own code is that of the workflow.
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - filelock>=3.15
      - highspy>=1.16.1
      - jinja2>=3.1.5
      - linopy>=0.10
      - loky>=3.5
      - numba>=0.61
      - numpy>=2.0.1
      - openpyxl>=3.1.5
      - pandas>=3
      - plotly>=6
      - psutil>=6
      - pyarrow>=20
      - pydantic>=2.11
      - python-calamine>=0.4
      - pyyaml>=6
      - qdldl>=0.1.7.post5
      - scipy>=1.15
      - tzdata>=2024.1
      - xarray>=2025.1
      - xlrd>=2.0.1
      - dask[distributed]>=2025.1
