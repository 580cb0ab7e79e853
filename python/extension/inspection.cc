// How a picture was coded.
#include <nanobind/ndarray.h>

#include "python/extension/bindings.h"
#include "warpdec/inspect.h"

namespace warpdec::python {
namespace {

nb::list order_counts(const warpdec_picture_list& list) {
  nb::list counts;
  for (int i = 0; i < list.count; ++i) {
    if ((list.pictures[i].flags & WARPDEC_LISTED_ACTIVE) != 0) counts.append(list.pictures[i].picture_order_count);
  }
  return counts;
}

nb::dict inspect(const BoundPicture& picture) {
  const auto headers = detail::get<warpdec_inspection>(warpdec_frame_inspect, picture->get()).value();
  nb::dict fields;
  fields["poc"] = (*picture)->picture_order_count;
  fields["temporal_id"] = (*picture)->temporal_id;
  fields["type"] = nb::str(headers.type);
  fields["nal_type"] = nb::str(headers.nal_type);
  fields["bits"] = headers.bits;
  fields["slice_qp"] = headers.qp;
  fields["shape"] = nb::make_tuple(headers.rows, headers.columns);
  fields["origin"] = nb::make_tuple(headers.left, headers.top);
  fields["references"] = nb::make_tuple(order_counts(headers.lists[0]), order_counts(headers.lists[1]));
  return fields;
}

void fill_array(const BoundPicture& picture, warpdec_array array,
                const nb::ndarray<nb::c_contig, nb::device::cpu>& cells) {
  const WithoutGil unlocked;
  detail::call(warpdec_frame_fill_array, picture->get(), array, cells.data(), cells.nbytes());
}

nb::list tool_names() {
  nb::list names;
  for (int tool = 0; warpdec_tool_name(tool) != nullptr; ++tool) names.append(warpdec_tool_name(tool));
  return names;
}

}  // namespace

void bind_inspection(nb::module_& module) {
  module.attr("DECODE_INSPECT") = int{WARPDEC_DECODE_INSPECT};
  module.def("inspect", inspect);
  module.def("fill_array", fill_array);
  module.def("tool_names", tool_names);
}

}  // namespace warpdec::python
