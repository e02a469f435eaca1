package tracegate.platform.bpf;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import tracegate.platform.support.Failure;

/** Holds a program on a hook until it is closed, or until this process dies. */
@FunctionalInterface
public interface Link extends AutoCloseable {
    /** The hits that the hook dropped before any program could run, where the kernel counts them. */
    default long missedHits() {
        return 0;
    }

    @Override
    void close();

    /** One link that closes these, last first, and has this count of missed hits. */
    static Link counting(List<Link> links, LongSupplier missed) {
        return new Link() {
            @Override
            public long missedHits() {
                return missed.getAsLong();
            }

            @Override
            public void close() {
                links.reversed().forEach(Link::close);
            }
        };
    }

    /** Makes each attachment in turn, and undoes them all if one fails. */
    static List<Link> inOrder(List<Supplier<List<Link>>> attachments) {
        List<Link> links = new ArrayList<>();
        try {
            attachments.forEach(attachment -> links.addAll(attachment.get()));
            return links;
        } catch (Failure e) {
            links.reversed().forEach(Link::close);
            throw e;
        }
    }

    /** As {@link #inOrder}, with an attachment at each of the places. */
    static <T> List<Link> atEach(Collection<T> places, Function<T, List<Link>> attachment) {
        return inOrder(places.stream()
                .<Supplier<List<Link>>>map(place -> () -> attachment.apply(place))
                .toList());
    }
}
