larder_part(net USES larder_base Library::event Library::uring)
