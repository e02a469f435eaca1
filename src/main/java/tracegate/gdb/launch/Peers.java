package tracegate.gdb.launch;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.support.Failure;

/** The users who may connect to a stub's socket, and so read kernel memory: its own, and the one who ran sudo. */
record Peers(Set<Integer> users) {
    /** Also hands the socket to the user who ran sudo, whose GDB could not open it otherwise. */
    static Peers allowedOn(Path socket) {
        Set<Integer> users = new HashSet<>(List.of(0, ProcessStatus.self().effectiveUser()));
        String invoker = System.getenv("SUDO_UID");
        if (invoker != null && invoker.matches("\\d{1,10}") && Long.parseLong(invoker) < 1L << Integer.SIZE) {
            users.add(Integer.parseUnsignedInt(invoker));
            try {
                Files.setAttribute(socket, "unix:uid", Integer.parseUnsignedInt(invoker), LinkOption.NOFOLLOW_LINKS);
            } catch (IOException e) {
                throw Failure.of(
                        "cannot give " + socket + " to user " + invoker, e, "put the socket on a local file system");
            }
        }
        return new Peers(users);
    }

    boolean allows(int user) {
        return users.contains(user);
    }
}
