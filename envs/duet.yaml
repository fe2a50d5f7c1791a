# The dependencies of pyproject.toml, for the rules that call the library. A test keeps the two equal.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - pip:
      - anndata>=0.12
      - click>=8.1
      - h5py>=3.11
      - jinja2>=3.1
      - jsonschema>=4.18
      - matplotlib>=3.8
      - numba>=0.60
      - numpy>=2.0
      - openpyxl>=3.1
      - pandas>=2.2
      - pillow>=10.0
      - pooch>=1.8
      - psutil>=5.9
      - pyarrow>=16.0
      - pyyaml>=6.0
      - rdata>=0.11
      - scikit-learn>=1.5
      - scipy>=1.13
      - snakemake>=9.27
      - threadpoolctl>=3.5
      - tqdm>=4.66
      - flashdeconv>=0.2
