<template>
  <component :is="view" :draw="draw" :tree="tree" />
</template>

<script>
const CHUNK = 2 ** 21;

module.exports = {
  computed: {
    view() {
      return {
        props: ["draw", "tree"],
        render(h) {
          return this.draw(h, JSON.parse(this.tree));
        },
        mounted() {
          this.showValues();
        },
        updated() {
          this.showValues();
        },
        methods: {
          // Fields show what is in force, except the one that the user is busy with.
          showValues() {
            for (const field of this.$el.querySelectorAll("[data-value]")) {
              const typing = field.type === "text" && field === document.activeElement && field.edited;
              if (field.type === "checkbox") field.checked = field.dataset.value === "on";
              else if (!typing && !field.matches("[type=range]:active")) field.value = field.dataset.value;
            }
          },
        },
      };
    },
  },
  watch: {
    tree() {
      if (this.confirms) setTimeout(() => this.drawn(true));
    },
    "download.serial"() {
      const bytes = Uint8Array.from(atob(this.download.data), (letter) => letter.charCodeAt(0));
      const link = document.createElement("a");
      link.download = this.download.name;
      link.href = URL.createObjectURL(new Blob([bytes]));
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 10000);
    },
  },
  mounted() {
    this.listeners = { keydown: this.press };
    if (this.most_bytes) Object.assign(this.listeners, { dragover: this.drag, drop: this.drag });
    for (const [type, listener] of Object.entries(this.listeners)) document.addEventListener(type, listener);
  },
  destroyed() {
    for (const [type, listener] of Object.entries(this.listeners)) document.removeEventListener(type, listener);
  },
  methods: {
    draw(h, node) {
      if (typeof node === "string") return node;
      const [tag, { action, key, ...attrs }, children] = node;
      const on = action ? this.handlers(tag, attrs.type, action) : {};
      if (attrs.type === "text") on.input = on.blur = (event) => (event.target.edited = event.type === "input");
      return h(tag, { attrs, key, on }, children.map((child) => this.draw(h, child)));
    },
    handlers(tag, type, action) {
      const send = (field) => {
        field.edited = false;
        this.act([...action, type === "checkbox" ? field.checked : field.value]);
      };
      if (type === "file") {
        return { change: ({ target }) => this.upload(target.files[0]).then(() => (target.value = "")) };
      }
      if (type === "range") return { input: ({ target }) => this.actSoon([...action, target.value]) };
      if (tag === "input" || tag === "select") return { change: ({ target }) => send(target) };
      if (tag !== "form") return { click: () => this.act(action) };
      return {
        submit: (event) => {
          event.preventDefault();
          send(event.target.elements[0]);
        },
      };
    },
    // A drag sends where it is now and then, not every pixel.
    actSoon(action) {
      if (!this.due) setTimeout(() => (this.act(this.due), (this.due = null)), 80);
      this.due = action;
    },
    press(event) {
      const busy = event.target.closest("input, select, textarea, [contenteditable]");
      if (busy || event.altKey || event.ctrlKey || event.metaKey || !/^\w+$/.test(event.key)) return;
      const button = this.$el.querySelector(`[aria-keyshortcuts~="${event.key}"]`);
      if (!button || !button.closest(".bargainsim").matches(".whole, :hover")) return;
      event.preventDefault();
      button.click();
    },
    drag(event) {
      if (!event.target.closest(".bargainsim") || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      if (event.type === "drop") this.upload(event.dataTransfer.files[0]);
    },
    async upload(file) {
      if (!file) return;
      const { name, size } = file;
      const length = size > this.most_bytes ? 0 : size;
      for (let start = 0; start === 0 || start < length; start += CHUNK) {
        const chunk = await file.slice(start, Math.min(start + CHUNK, length)).arrayBuffer();
        this.receive({ name, size, first: start === 0, last: start + CHUNK >= length }, length ? [chunk] : []);
      }
    },
  },
};
</script>
