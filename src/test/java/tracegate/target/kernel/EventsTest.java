package tracegate.target.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.platform.support.Failure;
import tracegate.target.btf.BtfBuilder;
import tracegate.target.kernel.EventFormat.Field;
import tracegate.target.kernel.EventFormat.Storage;

class EventsTest {
    private static final String FORMAT = """
            name: sample
            ID: 42
            format:
            \tfield:int common_pid;\toffset:4;\tsize:4;\tsigned:1;

            \tfield:const char * text;\toffset:8;\tsize:8;\tsigned:0;
            \tfield:unsigned long args[2];\toffset:16;\tsize:16;\tsigned:0;
            \tfield:__u32 words[sizeof(struct in6_addr) / 4];\toffset:32;\tsize:16;\tsigned:0;
            \tfield:__data_loc char[] path;\toffset:48;\tsize:4;\tsigned:0;
            \tfield:__rel_loc u8[] blob;\toffset:52;\tsize:4;\tsigned:0;

            print fmt: "two
            lines"
            """;

    @TempDir
    Path root;

    @Test
    void parsesEachKindOfField() {
        List<Field> fields = List.of(
                new Field("common_pid", "int", 4, 4, true, 0, Storage.SCALAR),
                new Field("text", "const char *", 8, 8, false, 0, Storage.SCALAR),
                new Field("args", "unsigned long", 16, 16, false, 2, Storage.ARRAY),
                new Field("words", "__u32", 32, 16, false, 4, Storage.ARRAY),
                new Field("path", "char", 48, 4, false, 0, Storage.DATA_LOC),
                new Field("blob", "u8", 52, 4, false, 0, Storage.REL_LOC));
        assertThat(EventFormat.parse(FORMAT)).isEqualTo(new EventFormat("sample", 42, fields, FORMAT));
    }

    @ParameterizedTest
    @CsvSource({"ID: 42, ID: 99999999999", "offset:8, offset:-8", "format:, ''", "signed:1;, ''", "print fmt, other"})
    void refusesADamagedFormat(String good, String bad) {
        assertThatThrownBy(() -> EventFormat.parse(FORMAT.replace(good, bad))).isInstanceOf(Failure.class);
    }

    @Test
    void findsAnEventByEachOfItsNamesAndItsAddress() {
        SmallKernel small = new SmallKernel(root);
        small.tracepoint(small.types, "foobar");
        small.write("tracefs/available_events", "kprobes:foobar\nsched:foobar\n");
        Kernel kernel = small.start();
        // The published 32-bit FNV-1a hash of "foobar" is bf9cf968.
        Event event = kernel.eventAt(StandIns.EVENTS + 0x9cf968L * 16).orElseThrow();

        assertThat(List.of("sched:foobar", "on_foobar", "foobar"))
                .allSatisfy(name -> assertThat(kernel.event(name)).contains(event));
        assertThat(kernel.event("kprobes:foobar")).isEmpty();
    }

    @Test
    void keepsTheKernelsEventInPlaceWhenAModulesCollides() {
        SmallKernel small = new SmallKernel(root);
        // These two words have the same hash.
        small.tracepoint(small.types, "liquid");
        long alone = small.start().event("liquid").orElseThrow().address();
        BtfBuilder module = new BtfBuilder(small.types);
        small.tracepoint(module, "costarring");
        small.module("film", SmallKernel.MODULE, module);

        assertThat(small.restart().events()).map(Event::address).containsExactly(alone + 16, alone);
    }

    @Test
    void explainsThatABareTracepointHasNoFormat() {
        SmallKernel small = new SmallKernel(root);
        small.tracepoint(small.types, "bare");
        small.write("tracefs/available_events", "");
        Kernel kernel = small.start();
        assertThatThrownBy(() -> kernel.format(kernel.events().getFirst())).hasMessageContaining("raw:bare is a bare");
    }
}
