package tracegate.gdb.rsp;

import java.util.Map;
import java.util.function.Function;

/** A group of requests and their handlers. */
interface Feature {
    String OK = "OK";
    String UNSUPPORTED = "";

    /** By packet name. A handler gives the reply, or throws a {@link Failure} for the user to read. */
    Map<String, Function<Packet, String>> handlers();
}
