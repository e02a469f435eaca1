package tracegate.output.export;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import tracegate.target.unwind.StackEntry;

class FlameGraphTest {
    private static String page(String title, Map<List<String>, Long> stacks) throws IOException {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        Map<List<StackEntry>, Long> entries = new HashMap<>();
        stacks.forEach((names, weight) -> entries.put(
                names.stream()
                        .map(name -> new StackEntry(name, "", StackEntry.Owner.PROGRAM))
                        .toList(),
                weight));
        FlameGraph.write(out, title, title, entries);
        return out.toString(UTF_8);
    }

    private static String dataIn(String page) {
        int start = page.indexOf("{\"title\"");
        return page.substring(start, page.indexOf('<', start));
    }

    @Test
    void stacksAreSortedAndShareTheirCallers() throws IOException {
        Map<List<String>, Long> stacks = Map.of(
                List.of("main", "b"),
                5L,
                List.of("main", "a", "b"),
                2L,
                List.of("main"),
                1L,
                List.of(),
                7L,
                List.of("idle"),
                0L);

        assertThat(dataIn(page("cpu", stacks))).isEqualTo("""
                {"title":"cpu","unit":"cpu","stacks":[[7,0],[1,0,0],[2,1,1,2],[5,1,2]],"names":["main","a","b"],\
                "owners":["program","program","program"]}""");
    }

    @Test
    void tracedTextStaysInsideTheData() throws IOException {
        String hostile = "</script><!--<img src=x onerror=\"alert('\\')\">;\u2028\n@DATA@$1_[k]";
        String page = page(hostile, Map.of(List.of(hostile), 1L));
        String empty = page("", Map.of());

        assertThat(page.replace(dataIn(page), "")).isEqualTo(empty.replace(dataIn(empty), ""));
        assertThat(dataIn(page)).contains("alert('\\\\')\\\">;\\\\u2028\\\\n@DATA@$1_[k]\"]");
    }
}
