-- One row a listed item that names a like_item.
select item, site from staging.stated where like_item is not null
