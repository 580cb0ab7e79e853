/* Usage: seeking_pipeline DESCRIPTION MILLISECONDS…. Pauses a pipeline that ends in a fakesink named `sink`. After a
 * flushing, accurate seek to each time, it prints the time and the MD5 of the frame that is there. */
#include <gst/gst.h>
#include <stdlib.h>

static void print_frame(GstElement* sink) {
  GstSample* sample = NULL;
  GstMapInfo map;
  g_object_get(sink, "last-sample", &sample, NULL);
  GstBuffer* buffer = gst_sample_get_buffer(sample);
  gst_buffer_map(buffer, &map, GST_MAP_READ);
  gchar* md5 = g_compute_checksum_for_data(G_CHECKSUM_MD5, map.data, map.size);
  g_print("%" G_GUINT64_FORMAT " %s\n", GST_TIME_AS_MSECONDS(GST_BUFFER_PTS(buffer)), md5);
  g_free(md5);
  gst_buffer_unmap(buffer, &map);
  gst_sample_unref(sample);
}

static int settles(GstElement* pipeline) {
  return gst_element_get_state(pipeline, NULL, NULL, 60 * GST_SECOND) == GST_STATE_CHANGE_SUCCESS;
}

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  GstElement* pipeline = gst_parse_launch(argv[1], NULL);
  GstElement* sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");
  gst_element_set_state(pipeline, GST_STATE_PAUSED);
  if (!settles(pipeline)) return 1;
  for (int i = 2; i < argc; ++i) {
    const gint64 time = strtol(argv[i], NULL, 10) * GST_MSECOND;
    gst_element_seek_simple(pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE, time);
    if (!settles(pipeline)) return 1;
    print_frame(sink);
  }
  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_object_unref(sink);
  gst_object_unref(pipeline);
  return 0;
}
