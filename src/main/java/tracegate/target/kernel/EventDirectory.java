package tracegate.target.kernel;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import tracegate.platform.linux.KernelFiles;
import tracegate.platform.support.Failure;

/** The events that an open tracefs lists. */
record EventDirectory(Path tracefs) {
    /** The system of each event, by the event's name. */
    Map<String, String> systems() {
        Map<String, String> systems = new HashMap<>();
        // Events that users define come first, so the kernel's own events of the same name replace them.
        for (String line : read("available_events").lines().toList()) {
            int colon = line.indexOf(':');
            if (colon > 0) {
                systems.put(line.substring(colon + 1), line.substring(0, colon));
            }
        }
        return systems;
    }

    EventFormat format(String system, String name) {
        String text = read("events/" + system + "/" + name + "/format");
        try {
            return EventFormat.parse(text);
        } catch (Failure e) {
            throw e.at(system + ":" + name);
        }
    }

    String printkFormats() {
        return read("printk_formats");
    }

    private String read(String path) {
        try {
            return new String(KernelFiles.bytes(tracefs.resolve(path)), ISO_8859_1);
        } catch (IOException e) {
            throw Failure.of(
                    "cannot read " + path + " in tracefs",
                    e,
                    "run as root, with the event's module loaded, on a kernel that is not in lockdown");
        }
    }
}
