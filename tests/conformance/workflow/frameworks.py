"""A small project of each framework, made by its own tools where those need only a registry."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Recipe:
    # Makes the project in the folder `project`.
    create: str
    # URLs that must serve a page, as the framework's own links write them.
    pages: list[str]
    # Written afterwards. `VERSION` differs between a project's two builds.
    files: dict[str, str] = field(default_factory=dict)


EMPTY_PACKAGE = "mkdir project && cd project && npm init --yes && npm install --save-dev"
STYLE = ".VERSION { color: red }\n"

RECIPES = {
    "angular": Recipe(
        "npx @angular/cli@22.3.1 new project --defaults --skip-git --skip-install",
        ["/", "/about"],
        {
            "src/styles.css": STYLE,
            "src/app/about.ts": "import { Component } from '@angular/core';\n"
            "@Component({ template: 'VERSION' })\nexport default class About {}\n",
            "src/app/app.routes.ts": "export const routes = "
            "[{ path: 'about', loadComponent: () => import('./about') }];\n",
        },
    ),
    # The templates of create-astro and create-nuxt are on GitHub, so these are set up by hand.
    "astro": Recipe(
        f"{EMPTY_PACKAGE} astro@7.5.1 && npm pkg set type=module scripts.build='astro build'",
        ["/", "/about/"],
        {
            "astro.config.mjs": "export default { build: { inlineStylesheets: 'never' } };\n",
            "src/site.css": STYLE,
            "src/pages/index.astro": "---\nimport '../site.css';\n---\n<a href=/about/>About</a>\n",
            "src/pages/about.md": "# VERSION\n",
            "src/pages/404.astro": "Not found\n",
        },
    ),
    "docusaurus": Recipe(
        "npx create-docusaurus@3.10.2 project classic --javascript --skip-install",
        ["/", "/docs/intro", "/blog"],
        {"src/pages/about.md": "# VERSION\n", "src/css/custom.css": STYLE},
    ),
    "eleventy": Recipe(
        f"{EMPTY_PACKAGE} @11ty/eleventy@3.1.8",
        ["/", "/about/"],
        {
            "index.md": "[About](/about/)\n",
            "about.md": "# VERSION\n",
            "404.md": "---\npermalink: /404.html\n---\nNot found\n",
        },
    ),
    "hugo": Recipe(
        "hugo new project project && cd project && hugo new theme own"
        " && echo \"theme = 'own'\" >>hugo.toml",
        ["/", "/posts/post-1/", "/tags/"],
        {"layouts/404.html": "Not found\n"},
    ),
    "mkdocs": Recipe("mkdocs new project", ["/", "/about/"], {"docs/about.md": "# VERSION\n"}),
    "next": Recipe(
        "npx create-next-app@16.4.3 project --js --empty --app --no-tailwind --no-eslint"
        " --no-src-dir --skip-install --disable-git --use-npm --yes",
        ["/", "/blog", "/blog/first"],
        {
            "next.config.mjs": "export default { output: 'export' };\n",
            "app/blog/page.js": "'use client';\nexport default () => <p>VERSION</p>;\n",
            "app/blog/first/page.js": "export default () => <p>First</p>;\n",
        },
    ),
    "nuxt": Recipe(
        f"{EMPTY_PACKAGE} nuxt@4.7.1 && npm pkg set type=module",
        ["/", "/about"],
        {
            "app/pages/index.vue": "<template><NuxtLink to='/about'>About</NuxtLink></template>\n",
            "app/pages/about.vue": f"<template><p>VERSION</p></template>\n<style>{STYLE}</style>\n",
        },
    ),
    "sveltekit": Recipe(
        "npx sv@0.17.1 create project --template minimal --no-types --no-install"
        " --add sveltekit-adapter=adapter:static",
        ["/", "/about"],
        {
            "src/routes/+layout.js": "export const prerender = true;\n",
            "src/routes/about/+page.svelte": "<p>VERSION</p>\n<style>p { color: red }</style>\n",
        },
    ),
    "vite": Recipe(
        "npx create-vite@9.4.1 project --template vanilla --no-interactive",
        ["/", "/orders/42"],
        {"src/style.css": STYLE},
    ),
    # `vitepress init` only asks in a terminal. These are the folder and script that it suggests.
    "vitepress": Recipe(
        f"{EMPTY_PACKAGE} vitepress@1.6.4"
        " && npm pkg set type=module scripts.docs:build='vitepress build docs'",
        ["/", "/about", "/about.html"],
        {"docs/index.md": "[About](./about)\n", "docs/about.md": "# VERSION\n"},
    ),
}
