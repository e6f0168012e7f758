-- One row a line of today's bills of materials, which like the items' terms are taken never to have changed.
from today.bom
