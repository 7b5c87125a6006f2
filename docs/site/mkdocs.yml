# mkdocs serve -f docs/site/mkdocs.yml
site_name: Headrace
docs_dir: ..
site_dir: ../../dist/site
exclude_docs: /site/
theme: readthedocs
use_directory_urls: false  # so that the site also works from a folder
hooks: [from_readme.py]
watch: [../../README.md]
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
