package tracegate.compiler.lang.check;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.platform.linux.Node;
import tracegate.platform.support.Text;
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
            return Optional.of(new Typed.Literal(Text.asBytes(Node.name())));
        }
        return Stream.of(Owner.Kind.values())
                .filter(kind -> kind.word().equals(name))
                .findFirst()
                .map(Typed.CgroupName::new);
    }
}
