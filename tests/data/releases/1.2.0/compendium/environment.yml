# The versions that made the notebooks' outputs, for conda and Binder.
# For dive-meta, put the path or the address of that release's source in place of its line.
name: review
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - dive-meta==1.2.0
      - numpy==2.4.6
      - scipy==1.17.1
      - pandas==3.1.2
      - matplotlib==3.11.2
