package tracegate.bpf;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import tracegate.support.Failure;

/** Holds a program on a hook until it is closed, or until this process dies. */
@FunctionalInterface
public interface Link extends AutoCloseable {
    /** The hits that the hook dropped before any program could run, where the kernel counts them. */
    default long missedHits() {
        return 0;
    }

    @Override
    void close();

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
}
