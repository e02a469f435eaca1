package tracegate.result.data;

import static java.util.stream.Collectors.joining;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.stream.IntStream;

/** Addresses as inet_ntop writes them. Java's own form of IPv6 does not shorten zeros. */
public final class IpAddress {
    private static final int IPV6_SIZE = 16;
    private static final String MAPPED = "0:0:0:0:0:ffff:";

    private IpAddress() {}

    /** Unless there are 16 bytes, the first four count. */
    public static String textOf(byte[] bytes) {
        if (bytes.length != IPV6_SIZE) {
            return dotted(Arrays.copyOf(bytes, Integer.BYTES), 0);
        }
        String full = IntStream.range(0, IPV6_SIZE / 2)
                .mapToObj(i -> Integer.toHexString(
                        Short.toUnsignedInt(ByteBuffer.wrap(bytes).getShort(2 * i))))
                .collect(joining(":"));
        if (full.startsWith(MAPPED)) {
            return "::ffff:" + dotted(bytes, IPV6_SIZE - Integer.BYTES);
        }
        String bounded = ":" + full + ":";
        for (int zeros = IPV6_SIZE / 2; zeros > 1; zeros--) {
            String run = ":0".repeat(zeros) + ":";
            if (bounded.contains(run)) {
                return bounded.replaceFirst(run, "::").replaceAll("^:(?!:)|(?<!:):$", "");
            }
        }
        return full;
    }

    private static String dotted(byte[] bytes, int start) {
        return IntStream.range(start, start + Integer.BYTES)
                .mapToObj(i -> Integer.toString(Byte.toUnsignedInt(bytes[i])))
                .collect(joining("."));
    }
}
