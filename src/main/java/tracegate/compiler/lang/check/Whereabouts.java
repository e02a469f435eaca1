package tracegate.compiler.lang.check;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.platform.linux.Node;
import tracegate.target.cgroup.Owner;

/** The names for where the running task is. They are common words, so any variable, field or constant hides them. */
public final class Whereabouts {
    private static final String HOST = "host";

    public static final List<String> NAMES = Stream.concat(
                    Stream.of(Owner.Kind.values()).map(Owner.Kind::word), Stream.of(HOST))
            .toList();

    private Whereabouts() {}

    static Optional<Typed> named(String name) {
        if (name.equals(HOST)) {
            return Optional.of(new Typed.Literal(new String(Node.name().getBytes(UTF_8), ISO_8859_1)));
        }
        return Stream.of(Owner.Kind.values())
                .filter(kind -> kind.word().equals(name))
                .findFirst()
                .map(Typed.CgroupName::new);
    }
}
